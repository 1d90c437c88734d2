"""Paper A's Algorithm 2 with SCIP as its solver, at the parameters of Table 1. The cost is minus the oil.

Reads {"wells": {column: values}, "starts", "evaluations"} as JSON. Prints the CPU seconds for an evaluation, and the
oil at the operating point that each start ends with.
"""

import json
import sys
import time

import numpy as np

import scip_problems

ETA, GAMMA, OMEGA, MU, FIRST_RADIUS, LEAST_RADIUS, MOST_LACKING = 0.1, 0.7, 0.7, 1e9, 2000.0, 50.0, 10
SAME = 1e-2  # Gas rates closer than this are equal, to SCIP's precision.


def oil(wells, u):
    t = (u - wells["peak_gas_sm3_per_h"]) / 1000
    pressure = wells["peak_pressure_bar"] + wells["quadratic_bar"] * t**2 + wells["cubic_bar"] * t**3
    return wells["oil_slope_sm3_per_h_per_bar"] * pressure + wells["oil_intercept_sm3_per_h"]


def weights(samples, lacking):
    """Eqs. (26) to (28)."""
    means = np.array([np.mean([1 / (f or -1e-6) for _, f in own]) for own in samples])
    shifted = means + abs(min(0, means.min())) + 1
    shifted[lacking] = 0
    return shifted / max(shifted.max(), 1.0)


def lagrangian_gradient(a, u, z, lo, hi, centre, radius):
    """Eq. (13), at the solution of (8)."""
    can_rise = z & (u < np.minimum(hi, centre + radius) - SAME)
    can_fall = z & (u > np.maximum(lo, centre - radius) + SAME)
    ends = [pick(-a[among]) for pick, among in ((np.max, can_rise), (np.min, can_fall)) if among.any()]
    g = a + (np.mean(ends) if ends else 0.0)
    return np.where(((u <= lo + SAME) & (g > 0)) | ((u >= hi - SAME) & (g < 0)), 0.0, g)


class Run:
    """The state of one run."""

    def __init__(self, wells, start):
        self.wells, self.lo, self.hi = wells, wells["min_gas_sm3_per_h"], wells["max_gas_sm3_per_h"]
        self.point, self.open = np.array(start), np.ones(len(start), bool)
        self.centre, self.budget = self.point.copy(), float(self.point.sum())
        self.radius, self.slopes = np.minimum(FIRST_RADIUS, self.hi - self.lo), np.zeros(len(start))
        self.samples, self.evaluations = [[] for _ in start], 0
        self.cost = self.evaluate(self.point, self.open)

    def evaluate(self, u, z):
        self.evaluations += 1
        f = np.where(z, -oil(self.wells, u), 0.0)
        for i in np.flatnonzero(z):
            self.samples[i].append((u[i], f[i]))
        return f

    def partner(self, i):
        """The newest sample that meets (3) and (4)."""
        near, far = max(self.radius[i] / 2 - SAME, SAME), self.radius[i] + SAME
        return next((s for s in reversed(self.samples[i]) if near <= abs(s[0] - self.centre[i]) <= far), None)

    def fit(self):
        for i in range(len(self.slopes)):
            if sample := self.partner(i):
                self.slopes[i] = (sample[1] - self.cost[i]) / (sample[0] - self.centre[i])

    def problem(self, **more):
        return dict(more, lo=self.lo, hi=self.hi, cp=self.centre, delta=self.radius, budget=self.budget)

    def improve_geometry(self):
        lacking = [int(i) for i in np.flatnonzero(self.open) if not self.partner(i) and self.radius[i] > 4 * SAME]
        queue = [lacking[k : k + MOST_LACKING] for k in range(0, len(lacking), MOST_LACKING)]
        while queue:
            batch = [i for i in queue.pop(0) if not self.partner(i)]
            if not batch:
                continue
            self.fit()
            w, left = weights(self.samples, batch), np.where(self.slopes >= -1e-4, -1.0, 0.0)
            right = -1 - left
            left[batch] = right[batch] = 0
            ranks = {"W": w, "v_left": left, "v_right": right, "order": np.argsort(w, kind="stable").tolist()}
            if found := scip_problems.geometry(self.problem(u_op=self.point, z_op=self.open, lacking=batch, **ranks)):
                self.evaluate(found[1], found[2])
            elif len(batch) > 1:
                queue[:0] = [batch[: len(batch) // 2], batch[len(batch) // 2 :]]

    def take_greedy_step(self):
        self.fit()
        a, centre, before = self.slopes, self.centre, self.radius
        _, u, z = scip_problems.subproblem(self.problem(a=a, b=self.cost - a * centre))
        f, predicted = self.evaluate(u, z), a * (centre - u)
        flat = np.abs(predicted) < 1e-12
        rho = np.where(flat, np.abs(self.cost - f) < 1e-12, (self.cost - f) / np.where(flat, 1, predicted))
        poor = z & (np.abs(u - centre) > SAME) & (rho < ETA)
        factor = np.where(poor, GAMMA, 1.0)
        gradient = np.abs(lagrangian_gradient(a, u, z, self.lo, self.hi, centre, before))
        if not poor.any() and (z & (MU * np.maximum(gradient, 1e-12) < before)).any():
            factor[z] = OMEGA
        self.radius = np.clip(factor * before, LEAST_RADIUS, self.hi - self.lo)
        if f.sum() < self.cost[self.open].sum() - 1e-9:
            self.point, self.open, self.centre, self.cost = u, z, np.where(z, u, centre), np.where(z, f, self.cost)
        elif (self.radius == before).all():
            self.radius = np.maximum(GAMMA * before, LEAST_RADIUS)


def main():
    job = json.load(sys.stdin)
    wells, began = {name: np.array(values) for name, values in job["wells"].items()}, time.process_time()
    runs = [Run(wells, start) for start in job["starts"]]
    for run in runs:
        while run.evaluations < job["evaluations"]:
            run.improve_geometry()
            run.take_greedy_step()
    seconds = (time.process_time() - began) / sum(run.evaluations for run in runs)
    print(json.dumps({"seconds": seconds, "answers": [-run.cost[run.open].sum() for run in runs]}))


main()
