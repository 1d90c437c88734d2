import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT, scratch, setpoint } from "../helpers.ts";

/** Runs `lab` where the only programs are stand-ins, which print how they were called. */
async function labWith(programs, failing = [], cwd = ROOT) {
  const script = (name) => `#!/bin/sh\necho "${name} $* | $JUPYTER_PATH"\nexit ${Number(failing.includes(name))}\n`;
  using folder = scratch(Object.fromEntries(programs.map((name) => [name, script(name)])));
  for (const name of programs) Deno.chmodSync(join(folder.path, name), 0o755);
  const cache = JSON.parse(
    new TextDecoder().decode(new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync().stdout),
  );
  const env = {
    PATH: folder.path,
    HOME: folder.path,
    XDG_CACHE_HOME: "",
    JUPYTER_PATH: "mine",
    DENO_DIR: cache.denoDir,
  };
  const result = await setpoint(["lab", "--no-browser"], { env, cwd });
  const created = [...Deno.readDirSync(folder.path)].map(({ name }) => name).filter((name) => !programs.includes(name));
  const kernel = result.code === 0 && JSON.parse(folder.read(".cache/setpoint/jupyter/kernels/deno/kernel.json"));
  return { ...result, created, kernel };
}

const ignore = Deno.build.os === "windows";

Deno.test(
  "lab prefers the user's jupyter, and adds the kernel without touching their settings",
  { ignore },
  async () => {
    const { stdout, created, kernel } = await labWith(["jupyter", "uvx"]);
    assert.ok(stdout.startsWith(`jupyter lab --ServerApp.root_dir=${join(ROOT, "notebooks")} --no-browser |`), stdout);
    assert.match(stdout, /\.cache\/setpoint\/jupyter:mine$/m);
    assert.deepEqual([created, kernel.argv[0], kernel.interrupt_mode], [[".cache"], Deno.execPath(), "message"]);
  },
);

Deno.test("lab falls back on uvx, pixi and micromamba, and otherwise says what to install", { ignore }, async () => {
  assert.match((await labWith(["jupyter", "uvx", "pixi"], ["jupyter"])).stdout, /^uvx --from jupyterlab/);
  assert.match((await labWith(["pixi", "micromamba"])).stdout, /^pixi exec/);
  assert.match((await labWith(["micromamba"])).stdout, /^micromamba create .*\nmicromamba run .* jupyter lab/);
  const { code, stderr } = await labWith([]);
  assert.deepEqual([code, /pip install jupyterlab/.test(stderr)], [1, true]);
});

Deno.test("new makes a study in which lab opens, and writes over nothing", { ignore }, async () => {
  using folder = scratch({ "sweep.ts": "mine" });
  const study = join(folder.path, "it's mine");
  assert.equal((await setpoint(["new", study, "--with-papers"])).code, 0);
  const { stdout } = await labWith(["jupyter"], [], join(study, "papers/notebooks"));
  assert.ok(stdout.startsWith(`jupyter lab --ServerApp.root_dir=${Deno.realPathSync(study)} `), stdout);
  const { code, stderr } = await setpoint(["new", "."], { cwd: folder.path });
  assert.deepEqual([code, /sweep\.ts is there already/.test(stderr), folder.read("sweep.ts")], [2, true, "mine"]);
});
