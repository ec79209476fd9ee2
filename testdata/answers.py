"""Writes the fixtures in this folder, with answers from SciPy alone. Run it here."""
import json

import numpy as np
from scipy.optimize import linprog, minimize

rng = np.random.default_rng(1)


def triplets(m):
    i, j = np.nonzero(m)
    return {"rows": len(m), "i": i.tolist(), "j": j.tolist(), "v": m[i, j].tolist()}


def program(name, P, q, G, h, A, b, upper):
    n, bounds = len(q), [(0, u if u < 1e20 else None) for u in upper]
    best = linprog(q, G, h, A, b, bounds)
    if P.any():
        best = minimize(lambda x: (x @ P @ x / 2 + q @ x, P @ x + q), best.x, jac=True, method="SLSQP", bounds=bounds, tol=1e-14,
                        constraints=[{"type": "ineq", "fun": lambda x: h - G @ x, "jac": lambda x: -G},
                                     {"type": "eq", "fun": lambda x: A @ x - b, "jac": lambda x: A}])
    assert best.success
    with open(name + ".json", "w") as f:
        json.dump({"P": triplets(P), "q": q.tolist(), "r": 0, "G": triplets(G), "h": h.tolist(), "A": triplets(A),
                   "b": b.tolist(), "lower": [0] * n, "upper": upper, "optimum": best.fun}, f)


# Six ores, in tonnes, make 5,000 t of a blend with limits on three impurities, in parts per million.
impurities = rng.integers(20, 900, (3, 6)).astype(float)
program("blend", np.zeros((6, 6)), rng.integers(30, 120, 6).astype(float), impurities, 5000 * impurities.mean(1).round(),
        np.ones((1, 6)), np.array([5000.0]), [2000, 1e20, 1500, 1e20, 2500, 1e20])

# Eight assets, with a least return and no more than 30% in any.
factors, returns = rng.integers(-9, 10, (3, 8)) / 16, rng.integers(2, 12, 8) / 128
program("portfolio", factors.T @ factors + np.eye(8) / 64, np.zeros(8), -returns[None], np.array([-1.1 * returns.mean()]),
        np.ones((1, 8)), np.array([1.0]), [0.3] * 8)

# A town of 3 × 3 junctions. Beckmann's objective is minimised over every route without a loop.
links = [(a + 1, b + 1, int(rng.integers(4, 12)) * 100, int(rng.integers(2, 9)))
         for a in range(9) for b in range(9) if abs(a // 3 - b // 3) + abs(a % 3 - b % 3) == 1]
trips = {(1, 9): 1400, (1, 6): 500, (3, 7): 1100, (8, 2): 900, (9, 1): 600}


def routes(at, to, seen):
    if at == to:
        return [[]]
    return [[k] + rest for k, l in enumerate(links) if l[0] == at and l[1] not in seen for rest in routes(l[1], to, seen | {l[1]})]


every = [(pair, r) for pair in trips for r in routes(*pair, {pair[0]})]
uses = np.array([[trips[pair] * (k in r) for pair, r in every] for k in range(len(links))], float)
sums = np.array([[pair == p for p, _ in every] for pair in trips], float)
capacity, time = np.array([l[2:] for l in links], float).T


def beckmann(shares):
    v = uses @ shares
    return time @ (v * (1 + 0.03 * (v / capacity) ** 4)) / 1e4, uses.T @ (time * (1 + 0.15 * (v / capacity) ** 4)) / 1e4


best = minimize(beckmann, sums.T @ (1 / sums.sum(1)), jac=True, method="SLSQP", bounds=[(0, 1)] * len(every), tol=1e-13,
                constraints={"type": "eq", "fun": lambda s: sums @ s - 1, "jac": lambda s: sums}, options={"maxiter": 2000})
assert best.success, best.message
with open("Town_net.tntp", "w") as f:
    f.write(f"<NUMBER OF LINKS> {len(links)}\n<END OF METADATA>\n")
    f.writelines(f"{a} {b} {c} 1 {t} 0.15 4 0 0 1 ;\n" for a, b, c, t in links)
with open("Town_trips.tntp", "w") as f:
    f.writelines(f"Origin {o}\n{d} : {demand};\n" for (o, d), demand in trips.items())
with open("Town_flow.tntp", "w") as f:
    f.write(f"From To Volume Cost ~ the objective is {best.fun * 1e4:.6f}\n")
    f.writelines(f"{a} {b} {v:.4f} {t * (1 + 0.15 * (v / c) ** 4):.6f}\n" for (a, b, c, t), v in zip(links, uses @ best.x))
