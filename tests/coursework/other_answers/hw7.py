# %% weights-code
def best_equal_weights(adjacency):
    degrees = adjacency.sum(axis=1)
    L = np.diag(degrees) - adjacency
    eigs = sorted(np.linalg.eigvals(L).real)
    t = 2 / (eigs[1] + eigs[-1])
    if t * max(degrees) > 1:
        t = 1 / max(degrees)
    return np.eye(len(L)) - t * L


# %% oneway-code
def one_way_means(hears, values, rounds):
    n = len(values)
    first, second = list(values), [1] * n
    for _ in range(rounds):
        new_first, new_second = [0] * n, [0] * n
        for j in range(n):
            listeners = [i for i in range(n) if hears[i, j] == 1 or i == j]
            for i in listeners:
                new_first[i] += first[j] / len(listeners)
                new_second[i] += second[j] / len(listeners)
        first, second = new_first, new_second
    return [first[i] / second[i] for i in range(n)]


# %% news-code
def gossip_by_news(W, x, spacings):
    public = np.zeros(x.shape)
    for h in spacings:
        public += h * np.floor((x - public) / h + 0.5)
        x += W @ public - public
    return x


# %% tracking-code
def track_gradients(gradient, W, x, step, samples):
    xs = [x]
    G = gradient(x, 0)
    y = G
    for k in range(1, samples + 1):
        x = W @ x - step * y
        G_new = gradient(x, k)
        y = W @ y + G_new - G
        G = G_new
        xs.append(x)
    return np.array(xs)


# %% buoys-code
W_lazy = (np.eye(12) + best_equal_weights(adjacency)) / 2
centre = np.sum(curvatures * offsets) / np.sum(curvatures)
with_dgd, with_tracking = [], []
for nu in [0, 0.002, 0.05]:

    def grad(x, k, nu=nu):
        return curvatures * (x - offsets - np.sin(nu * k))

    dgd = [np.zeros((12, 1))]
    for k in range(600):
        dgd.append(W_lazy @ dgd[k] - 0.05 * grad(dgd[k], k))
    tracked = track_gradients(grad, W_lazy, np.zeros((12, 1)), 0.05, 600)
    for xs, results in (dgd, with_dgd), (tracked, with_tracking):
        errors = [np.linalg.norm(xs[k] - centre - np.sin(nu * k)) for k in range(301, 601)]
        results.append(sum(errors) / 300)
