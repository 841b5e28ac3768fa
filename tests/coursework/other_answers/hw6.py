# %% barrier-code
from scipy.optimize import brentq


def barrier_divergence(x, y):
    total = 0
    for a, b in zip(x, y, strict=True):
        total += a / b - np.log(a / b) - 1
    return total


def barrier_step(x, costs, step):
    a = 1 / x + step * costs
    # The largest share is between 1/n and 1.
    low, high = 1 - min(a), len(x) - min(a)
    lam = brentq(lambda lam: sum(1 / (a + lam)) - 1, low - 0.5, high + 0.5)
    return 1 / (a + lam)


# %% sharing-code
def sharing_step(x, costs, step, fraction):
    y = x * np.exp(-step * (costs - min(costs)))
    y /= sum(y)
    return (1 - fraction) * y + fraction / len(x)


# %% probes-code
def probe_gradient(value, x, draws, radius):
    n = len(x)
    estimate = np.zeros(n)
    for u in draws:
        u -= u.mean()
        u /= np.linalg.norm(u)
        slope = (value(x + radius * u) - value(x - radius * u)) / (2 * radius)
        estimate += slope * u
    return (n - 1) * estimate / len(draws)


# %% camera-code
def separate(frames, background, step, weight):
    foregrounds = []
    for M in frames:
        rest = M - background
        S = np.sign(rest) * np.maximum(abs(rest) - weight, 0)
        foregrounds.append(S)
        background -= step * (background + S - M)
    return np.array(foregrounds), background


# %% routes-code
def regret(update, *args):
    x = np.ones(4) / 4
    total = 0
    for c in delays:
        total += c @ x - min(c)
        x = update(x, c, *args)
    return total


with_sharing = [regret(sharing_step, 1, gamma) for gamma in [0, 0.01, 0.3]]
with_barrier = [regret(barrier_step, alpha) for alpha in [0.3, 3, 30]]
