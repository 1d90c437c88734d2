"""Paper A's problems (8) and (32), written out row by row for SCIP. Gas is scaled by 1/1000 inside."""

import numpy as np
from pyscipopt import Model, quicksum

S = 1e-3


def _model():
    m = Model()
    m.hideOutput()
    m.setParam("limits/time", 30)
    return m


def _solved(m):
    m.optimize()
    if m.getStatus() not in ("optimal", "infeasible"):
        raise TimeoutError(m.getStatus())
    return m.getStatus() == "optimal"


def _values(m, variables):
    return np.array([m.getVal(v) for v in variables])


def _tidy(p, u, z):
    """Rounded, because a centre a hair away from a bound makes the next presolve fail."""
    return np.where(z, np.clip(np.round(u / S, 3), p["lo"], p["hi"]), 0.0)


def subproblem(p):
    """(8), with the intercept multiplied by z. Returns (objective, u, z)."""
    lo, hi, cp, d = (np.array(p[k]) * S for k in ("lo", "hi", "cp", "delta"))
    a, b, n, m = np.array(p["a"]), np.array(p["b"]), len(lo), _model()
    u = [m.addVar(ub=hi[i]) for i in range(n)]
    z = [m.addVar(vtype="B") for _ in range(n)]
    m.addCons(quicksum(u) == p["budget"] * S)
    for i in range(n):
        m.addCons(u[i] >= z[i] * (cp[i] - d[i]))
        m.addCons(u[i] <= z[i] * (cp[i] + d[i]))
        m.addCons(u[i] >= z[i] * lo[i])
        m.addCons(u[i] <= z[i] * hi[i])
    m.setObjective(quicksum(a[i] / S * u[i] + b[i] * z[i] for i in range(n)))
    if not _solved(m):
        return None
    on = _values(m, z) > 0.5
    return m.getObjVal(), _tidy(p, _values(m, u), on), on


def geometry(p):
    """(32) with Delta_= 0. Returns (objective, u, z), or None when infeasible."""
    lo, hi, cp, d, op = (np.array(p[k]) * S for k in ("lo", "hi", "cp", "delta", "u_op"))
    n, m, W, lacking = len(lo), _model(), p["W"], set(p["lacking"])
    Pw, Pz = n + 1, n * (n + 1)
    u = [m.addVar(ub=hi[i]) for i in range(n)]
    z, xl, xr, w = ([m.addVar(vtype="B") for _ in range(n)] for _ in range(4))
    m.addCons(quicksum(u) == p["budget"] * S)
    terms = []
    for i in range(n):
        m.addCons(u[i] >= lo[i] * z[i])
        m.addCons(u[i] <= hi[i] * z[i])
        m.addCons(xl[i] + xr[i] == z[i])
        if i in lacking:
            m.addCons(z[i] == 1)
            m.addCons(u[i] >= (cp[i] - d[i]) * xl[i] + (cp[i] + d[i] / 2) * xr[i])
            m.addCons(u[i] <= (cp[i] - d[i] / 2) * xl[i] + (cp[i] + d[i]) * xr[i])
        else:
            m.addCons(u[i] >= cp[i] * xr[i] + lo[i] * xl[i])
            m.addCons(u[i] <= cp[i] * xl[i] + hi[i] * xr[i])
        terms.append(p["v_left"][i] * xl[i] + p["v_right"][i] * xr[i])
        if p["z_op"][i]:
            m.addCons(u[i] >= w[i] * lo[i] + (z[i] - w[i]) * op[i])
            m.addCons(u[i] <= w[i] * hi[i] + (z[i] - w[i]) * op[i])
            m.addCons(w[i] <= z[i])
            square = m.addVar()
            m.addCons((u[i] - op[i]) ** 2 <= square)
            terms.append(square / (hi[i] - lo[i]) ** 2 + Pw * W[i] * w[i] - Pz * z[i])
        else:
            terms.append((Pz + Pw * (1 - W[i])) * z[i])
    for first, second in zip(p["order"], p["order"][1:]):
        m.addCons(w[second] <= w[first])
    m.setObjective(quicksum(terms))
    if not _solved(m):
        return None
    on = _values(m, z) > 0.5
    return m.getObjVal(), _tidy(p, _values(m, u), on), on
