"""Paper C's problem (15) in CasADi, solved by Fatrop on functions that gcc compiles.

Reads {"wells", "cold", "warm"} as JSON: the constants of the real and the guessed wells, and two lists of solves. Each
warm solve starts from the one before it. Prints the CPU seconds and the value of every solve.
"""

import json
import sys
import time

import casadi as ca
import numpy as np

R, G, MANIFOLD, SMOOTHING = 8.314, 9.81, 50e5, 5e4
DT, GAMMA, OMEGA, GAS_MAX, MOVE, HORIZON, TAIL, STEADY = 36.0, 0.98, 1000.0, 3.8, 0.25, 100, 50, 5
STAGES = HORIZON - STEADY  # The plan ends early, at a steady state.
UNCERTAIN = ("gasOilRatio", "waterCut", "inflowCurvature", "chokeConstant", "valveConstant")
MASS, CONTROL = [0, 1, 2, 5, 6, 7], [3, 4, 8, 9]
X_SCALE, COST_SCALE = np.array([1e3, 1e3, 1e3, 1, 1] * 2), 100.0
X_LOW, X_HIGH = np.array([0, 0, 0, 1.2, 0, 0, 0, 0, 0.1, 0]), np.array(([np.inf] * 4 + [1]) * 2)
WARM = {"mu_init": 1e-6, "warm_start_init_point": True, "bound_push": 1e-7}


def root(drop):
    """A smooth sqrt(max(0, drop))."""
    size = ca.sqrt(drop * drop + SMOOTHING**2)
    return (drop + size) / (2 * ca.sqrt(size))


def well(x, uncertain, c):
    """The rates of the three masses, the oil and the gas."""
    m_ga, m_gt, m_lt, u_gl, u_pc = ca.vertsplit(x)
    r_gor, r_wc, curvature, c_pc, c_iv = ca.vertsplit(uncertain)
    b, rho_l, depth = R * c["temperature"] / c["molarMass"], c["liquidDensity"], c["depthBelowValve"]
    r_glr, m_t = (1 - r_wc) * r_gor, m_gt + m_lt
    p_ai = (b / c["annulusVolume"] + G / (2 * c["annulusArea"])) * m_ga
    p_p = b * m_gt / (c["tubingVolume"] - m_lt / rho_l) - G * m_t / (2 * c["tubingArea"])
    p_ti, kappa = p_p + G * m_t / c["tubingArea"], r_glr * G * depth / (2 * b)
    y = ((1 + r_glr + kappa) * p_ti + rho_l * G * depth) / (1 + r_glr - kappa) / c["reservoirPressure"]
    w_gi = c_iv * ca.sqrt(p_ai / b) * root(p_ai - p_ti)
    w_p = c_pc * u_pc * ca.sqrt(m_t / (m_lt / rho_l + m_gt * b / p_p)) * root(p_p - MANIFOLD)
    w_gp, w_lp = w_p * m_gt / m_t, w_p * m_lt / m_t
    w_lr = rho_l * c["maxInflow"] * (1 - (1 - curvature) * y - curvature * y * y)
    return ca.vertcat(u_gl - w_gi, r_glr * w_lr + w_gi - w_gp, w_lr - w_lp), (1 - r_wc) * w_lp, w_gp


def field_function(wells):
    x, q = ca.SX.sym("x", 10), ca.SX.sym("q", 10)
    (d1, oil1, gas1), (d2, oil2, gas2) = well(x[:5], q[:5], wells[0]), well(x[5:], q[5:], wells[1])
    return ca.Function("field", [x, q], [ca.vertcat(d1, d2), oil1 + oil2, gas1 + gas2])


def stage_functions(field):
    """The cost and the constraints of a stage and of the end, in scaled variables.

    A stage z holds 10 states, 4 inputs, 12 collocation masses and a slack. p holds the uncertain constants, lambda0
    and lambda1, and w the weights of the oil and the slack. The next state is added to the first ten rows later.
    """
    z, p, w = ca.SX.sym("z", 27), ca.SX.sym("p", 12), ca.SX.sym("w", 2)
    x, a, points, q, s3 = z[:10], z[10:14], [z[14:20], z[20:26]], p[:10], np.sqrt(3)
    tableau, slopes, oil = [[0.25, 0.25 - s3 / 6], [0.25 + s3 / 6, 0.25]], [], 0
    for point, row in zip(points, tableau):
        there = ca.SX(10, 1)
        there[MASS], there[CONTROL] = point, x[CONTROL] + sum(row) * a
        rates, oil_rate, _ = field(there * X_SCALE, q)
        slopes.append(DT * rates / 1e3)
        oil += DT * oil_rate / 2
    residuals = [point - x[MASS] - row[0] * slopes[0] - row[1] * slopes[1] for point, row in zip(points, tableau)]
    following = ca.SX(10, 1)
    following[MASS], following[CONTROL] = x[MASS] + s3 * (points[1] - points[0]), x[CONTROL] + a
    rates, oil_rate, gas = field(x * X_SCALE, q)
    excess = gas + p[11] - GAS_MAX - z[26]
    stage = [(w[1] * z[26] - w[0] * oil) / COST_SCALE, ca.vertcat(-following, *residuals, excess)]
    end = [(p[10] + w[1] * z[26] - w[0] * DT * oil_rate) / COST_SCALE, ca.vertcat(rates, excess)]
    shared = {"cse": True}
    return ca.Function("stage", [z, p, w], stage, shared), ca.Function("end", [ca.vertcat(x, z[26]), p, w], end, shared)


def stagewise_derivatives(z, p, g, blocks, link):
    """The solver's callbacks, assembled from each stage's derivatives so that the generated C stays small."""
    y, cost_weight, made, parts, row = ca.MX.sym("y", g.numel()), ca.MX.sym("lam_f"), {}, [], 0
    for function, own, w in blocks:
        name, rows = function.name(), function.numel_out(1)
        if name not in made:
            args, yk, weight = function.sx_in(), ca.SX.sym("y", rows), ca.SX.sym("weight")
            fk, gk = function(*args)
            hessian, gradient = ca.hessian(weight * fk + ca.dot(yk, gk), args[0])
            made[name] = [
                ca.Function(name + "_df", args, [ca.densify(ca.gradient(fk, args[0]))], {"cse": True}),
                ca.Function(name + "_dg", args, [ca.jacobian(gk, args[0])], {"cse": True}),
                ca.Function(name + "_h", [*args, yk, weight], [ca.densify(gradient), hessian], {"cse": True}),
            ]
        df, dg, h = made[name]
        parts.append((df(own, p, w), dg(own, p, w), *h(own, p, w, y[row : row + rows], cost_weight)))
        row += rows
    df, dg, dl, h = zip(*parts)
    callbacks = (
        ca.Function("nlp_grad_f", [z, p], [ca.vertcat(*df)]),
        ca.Function("nlp_jac_g", [z, p], [g, ca.diagcat(*dg) + link]),
        ca.Function("nlp_hess_l", [z, p, cost_weight, y], [ca.vertcat(*dl) + link.T @ y, ca.diagcat(*h)]),
    )
    return {callback.name(): callback for callback in callbacks}


class Mpc:
    """V(s), or Q(s, a) when an action is given."""

    def __init__(self, wells, options):
        self.wells, self.field = wells, field_function(wells["real"])
        stage, end = stage_functions(self.field)
        z, p = ca.MX.sym("z", 27 * STAGES + 11), ca.MX.sym("p", 12)
        parts = ca.vertsplit(z, [27 * k for k in range(STAGES + 1)] + [z.numel()])
        blocks = [(stage, parts[k], ca.DM([GAMMA**k, OMEGA * GAMMA ** (k - 1)])) for k in range(STAGES)]
        rest = sum(GAMMA**k for k in range(STAGES, HORIZON))
        blocks.append((end, parts[-1], ca.DM([rest + GAMMA**HORIZON * TAIL, OMEGA * (rest + GAMMA ** (STAGES - 1))])))
        costs, rows = zip(*[function(own, p, w) for function, own, w in blocks])
        places = [(23 * k + i, 27 * (k + 1) + i) for k in range(STAGES) for i in range(10)]
        link = ca.DM(ca.Sparsity.triplet(23 * STAGES + 7, z.numel(), *map(list, zip(*places))), 1)
        g, equality = ca.vertcat(*rows) + link @ z, ([True] * 22 + [False]) * STAGES + [True] * 6 + [False]
        self.lbg, self.ubg = np.where(equality, 0, -np.inf), np.zeros(len(equality))
        self.lbx = np.r_[np.tile(np.r_[X_LOW, [-MOVE] * 4, [-np.inf] * 12, 0], STAGES), X_LOW, 0]
        self.ubx = np.r_[np.tile(np.r_[X_HIGH, [MOVE] * 4, [np.inf] * 13], STAGES), X_HIGH, np.inf]
        self.ubx[26] = 0
        settings = {
            "print_time": False,
            "calc_lam_p": False,
            "show_eval_warnings": False,
            "structure_detection": "auto",
            "equality": equality,
            "fatrop": {"print_level": 0, **options},
            "jit": True,
            "compiler": "shell",
            "jit_options": {"flags": ["-O2", "-march=native", "-fno-math-errno"]},
            "cache": stagewise_derivatives(z, p, g, blocks, link),
        }
        self.solver = ca.nlpsol("mpc", "fatrop", {"x": z, "p": p, "f": ca.sum1(ca.vertcat(*costs)), "g": g}, settings)

    def solve(self, case, earlier=None):
        p = np.r_[[one[name] for one in self.wells[case["model"]] for name in UNCERTAIN], case["theta"][2:]]
        p[[4, 9]] = case["theta"][:2]
        x, low, high = np.array(case["state"]) / X_SCALE, self.lbx.copy(), self.ubx.copy()
        low[:10] = high[:10] = x
        # There is no gas limit at stage 0. A bound that is far away would slow Fatrop.
        self.ubg[22] = float(self.field(case["state"], p[:10])[2]) + p[11] - GAS_MAX + 1
        if case.get("action"):  # The next state is then decided, so its bounds go.
            low[10:14] = high[10:14] = case["action"]
            low[27:37], high[27:37] = -np.inf, np.inf
        start = {"x0": np.r_[np.tile(np.r_[x, np.zeros(4), x[MASS], x[MASS], 0], STAGES), x, 0]}
        if earlier:
            start = {"x0": earlier["x"], "lam_x0": earlier["lam_x"], "lam_g0": earlier["lam_g"]}
        began = time.process_time()
        result = self.solver(p=p, lbx=low, ubx=high, lbg=self.lbg, ubg=self.ubg, **start)
        return dict(result, seconds=time.process_time() - began)


def main():
    job = json.load(sys.stdin)
    cold, warm = Mpc(job["wells"], {}), Mpc(job["wells"], WARM)
    results = {"cold": [cold.solve(case) for case in job["cold"]], "warm": [cold.solve(job["warm"][0])]}
    for case in job["warm"][1:]:
        results["warm"].append(warm.solve(case, results["warm"][-1]))
    summary = {
        name: {"seconds": [one["seconds"] for one in own], "answers": [COST_SCALE * float(one["f"]) for one in own]}
        for name, own in results.items()
    }
    print(json.dumps(summary))


main()
