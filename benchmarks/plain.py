"""The four timed posteriors, as a PyMC user would first write them, with the same priors."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from yearclass.models.model import Model


def prior(model: Model, name: str, **options: object) -> pt.TensorVariable:
    family, parameters = model.priors[name].distribution
    return getattr(pm, family)(name, **parameters, **options)


def growth(model: Model) -> None:
    linf, k, t0, sigma = (prior(model, name) for name in ("linf", "k", "t0", "sigma"))
    mean = linf * (1 - pt.exp(-k * (model.data.age - t0)))
    pm.Normal("length", mean, sigma, observed=model.data.length)


def iida_bay(model: Model) -> None:
    data, size = model.data, len(model.data.caught)

    def pooled(name: str, count: int, link: object, inverse: object) -> pt.TensorVariable:
        noise = pm.Normal(f"{name}_noise", shape=count)
        value = inverse(link(prior(model, name)) + prior(model, f"{name}_sd") * noise)
        return pm.Deterministic(f"each_{name}", value)

    phi = pooled("survival", size - 1, pm.math.logit, pt.sigmoid)
    p = pooled("capture_probability", size, pm.math.logit, pt.sigmoid)
    recruits, unmarked = (
        pooled("recruits", size - 1, pt.log, pt.exp),
        [prior(model, "first_abundance")],
    )
    for i in range(size - 1):
        unmarked.append(unmarked[-1] * (1 - p[i]) * phi[i] + recruits[i])
        seen = pt.cumprod(phi[i:] * (1 - p[i + 1 :])) * p[i + 1 :] / (1 - p[i + 1 :])
        row = np.r_[data.m_array[i, i + 1 :], data.released[i] - data.m_array[i].sum()]
        shares = pt.concatenate([seen, [1 - seen.sum()]])
        pm.Multinomial(f"release_{i}", int(row.sum()), shares, observed=row.astype(int))
    pm.Poisson("unmarked", pt.stack(unmarked) * p, observed=data.caught - data.recaptured)


def pike(model: Model) -> None:
    gaps = pt.concatenate([[0], pt.cumsum(prior(model, "gap", shape=4))])
    mean = pm.Deterministic("each_mean_length", prior(model, "first_mean") + gaps)[:, None]
    steps = prior(model, "proportion_sd") * pm.Normal("steps", shape=4)
    weights = pt.special.softmax(pt.concatenate([[0], pt.cumsum(steps)]))
    below = pm.math.invprobit((model.data.cuts - mean) / (prior(model, "cv") * mean))
    shares = pt.diff(pt.concatenate([pt.zeros((5, 1)), below, pt.ones((5, 1))], axis=1)) + 1e-12
    mixed = pm.Deterministic("each_proportion", weights) @ shares
    counts = model.data.counts[0].astype(int)
    pm.DirichletMultinomial(
        "count", counts.sum(), prior(model, "concentration") * mixed, observed=counts
    )


def yellowfin(model: Model) -> None:
    data, m = model.data, 0.4
    years, ages = data.catch.shape
    by_age = pt.concatenate([[0], pt.cumsum(prior(model, "selectivity_step", shape=ages - 1))])
    by_age = by_age - by_age[data.fished_ages().argmax()]
    effort = (
        data.effort
        / data.effort.mean()
        * pt.exp(prior(model, "effort_sd") * pm.Normal("noise", shape=years))
    )
    f = prior(model, "fishing_mortality") * effort[:, None] * pt.exp(by_age)
    pm.Deterministic("each_mean_f", f[:, data.fished_ages()].mean(axis=1))
    sd, rho = prior(model, "recruit_sd"), prior(model, "recruit_correlation")
    first = pm.Normal.dist(0, sd / pt.sqrt(1 - rho**2))
    away = pm.AR("away", pt.stack([rho]), sd, init_dist=first, ar_order=1, shape=years + ages - 1)
    log_n = [pt.log(pm.Deterministic("each_recruits", prior(model, "recruits") * pt.exp(away)))]
    for age in range(ages - 1):
        year = np.clip(np.arange(years + ages - 1) - ages + 1 + age, 0, years - 1)
        log_n.append(log_n[-1] - f[year, age] - m)
    log_n = pt.stack([n[ages - 1 - age :][:years] for age, n in enumerate(log_n)], axis=1)
    year, age = np.nonzero(data.catch > 0)
    mean = (log_n - m / 2 + pt.log(1 - pt.exp(-f)))[year, age]
    pm.Normal(
        "catch",
        mean,
        prior(model, "catch_sd", shape=ages)[age],
        observed=np.log(data.catch[year, age]),
    )
