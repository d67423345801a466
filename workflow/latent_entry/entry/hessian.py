"""The mixture's observed information, by Louis's (1982) identity."""

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.mixture import Mixture

_STRETCH = 1024  # markets at a time


def mixture_hessian(model: Mixture, parameters: Floats) -> Floats:
    """The Hessian of −Σ_t w_t ln L_t, without the penalty. The weights must not be negative.

    It is the expected curvature if types were seen, less the posterior variance of the score given the type.
    """
    data = model.data
    design = model.design
    shares, errors = model.residuals(parameters)
    counts = shares * model.weights
    chances = errors + data.entered[:, None]
    prior = np.broadcast_to(np.exp(model.log_type_probabilities(parameters)), shares.shape)
    places = np.arange(model.size)
    slopes = model.unpack(places).slopes
    linear = slopes.size + design.indicators

    hessian = np.zeros((model.size, model.size))
    rivals = [options for options in data.firm_options if len(options) > 1]
    variances = chances * (1 - chances)
    for options in rivals:
        variances[options] = chances[options]  # The rest of diag(P) − P P′ is taken off below.
    hessian[:linear, :linear] = design.gram(variances * counts).dense()
    hessian[linear:, linear:] = model.prior_curvature(parameters)

    for kind in range(model.types):
        own = np.concatenate([slopes[:, kind].ravel(), places[slopes.size :]])
        squares = np.zeros((len(own), len(own)))
        for start in range(0, data.markets, _STRETCH):
            part = slice(start, start + _STRETCH)
            root = np.sqrt(counts[kind, part])
            surprise = (np.eye(model.types)[:, [kind]] - prior[:, part])[1:, None] * root * model.state[:, part]
            given_type = design.spread(-errors[:, kind, None, part] * root, part)
            scores = np.vstack([given_type, surprise.reshape(-1, len(root))])
            squares += scores @ scores.T
            for options in rivals:
                firm = np.isin(np.arange(data.options), options)
                rows = np.flatnonzero(np.append(firm.repeat(data.terms), np.ones(design.indicators)))
                means = design.spread(firm[:, None, None] * chances[:, kind, None, part] * root, part)[rows]
                squares[np.ix_(rows, rows)] += means @ means.T
        hessian[np.ix_(own, own)] -= squares

    done = 0
    for scores in model.scores(parameters):
        scores *= np.sqrt(model.weights[done : done + scores.shape[1]])
        hessian += scores @ scores.T
        done += scores.shape[1]
    return hessian
