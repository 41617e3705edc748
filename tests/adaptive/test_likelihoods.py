"""What holds for every likelihood, and for the posterior that the engine makes of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netwf_core.adaptive.shrinkage import shrink
from netwf_core.noise.likelihood import Likelihood
from netwf_core.noise.negative_binomial import NegativeBinomial
from netwf_core.noise.normal import Normal, Positive
from netwf_core.noise.poisson import Poisson, TruncatedPoisson
from netwf_core.noise.trials import Binomial

COUNT = 3000


def with_errors(kind, truths, random, wild=0.0):
    variances = random.uniform(0.002, 0.01, len(truths))
    times = np.where(random.random(len(truths)) < wild, 8, 1)
    return kind(random.normal(truths, np.sqrt(variances * times)), variances, wild, 8)


def counted(truths, random):
    exposures = random.uniform(5, 40, len(truths))
    return Poisson(random.poisson(truths * exposures) / exposures, exposures)


def dispersed(truths, random):
    exposures, shapes = random.uniform(10, 80, len(truths)), random.uniform(10, 60, len(truths))
    counts = random.poisson(random.gamma(shapes, truths * exposures / shapes))
    return NegativeBinomial(counts / exposures, exposures, shapes)


def tried(truths, random):
    trials = random.integers(1, 60, len(truths))
    return Binomial(random.binomial(trials, truths) / trials, trials.astype(float))


def listed(truths, random):
    exposures = random.uniform(5, 40, len(truths))
    counts = random.poisson(truths * exposures)
    while not counts.all():
        counts = np.where(counts, counts, random.poisson(truths * exposures))
    return TruncatedPoisson(counts / exposures, exposures)


MEASURED = {
    "normal": lambda truths, random: with_errors(Normal, truths, random),
    "heavy-tailed": lambda truths, random: with_errors(Normal, truths, random, wild=0.1),
    "positive": lambda truths, random: with_errors(Positive, truths, random),
    "poisson": counted,
    "negative binomial": dispersed,
    "binomial": tried,
    "zero-truncated": listed,
}


@pytest.fixture(scope="module", params=MEASURED)
def case(request):
    """Truths between 0 and 1, their predictions, and their measurements."""
    random = np.random.default_rng(0)
    predictions = random.uniform(0.25, 0.6, COUNT)
    truths = random.beta(30 * predictions, 30 * (1 - predictions))
    return truths, predictions, MEASURED[request.param](truths, random)


@pytest.fixture(scope="module")
def posterior(case):
    return shrink(case[2], np.arange(COUNT) % 10 > 0, case[1]).posterior


def test_every_likelihood_is_tested():
    def descendants(kind):
        return {each for child in kind.__subclasses__() for each in {child, *descendants(child)}}

    random = np.random.default_rng(0)
    tested = {type(measure(np.full(3, 0.5), random)) for measure in MEASURED.values()}
    assert tested == descendants(Likelihood)


def test_it_knows_its_link_and_its_noise(case):
    truths, predictions, likelihood = case
    assert_allclose(likelihood.prior(likelihood.link(predictions), 0 * truths)[0], predictions)
    scatter = np.mean((likelihood.values - truths) ** 2)
    assert likelihood.noise_at(truths).mean() == pytest.approx(scatter, rel=0.12)


@pytest.mark.parametrize("argument", [0, 1], ids=["level", "spread"])
def test_it_gives_the_slopes_of_its_marginal(case, argument):
    _, predictions, likelihood = case
    at = np.array([[likelihood.link(predictions)], [np.full(COUNT, -3.0)]])
    step = 1e-5 * (np.arange(2) == argument)[:, None, None]
    rise = likelihood.marginal(*(at + step))[0] - likelihood.marginal(*(at - step))[0]
    assert_allclose(likelihood.marginal(*at)[1 + argument], rise / 2e-5, atol=1e-5)


def test_a_measurement_draws_a_part_toward_itself(case):
    _, predictions, likelihood = case
    at = likelihood.link(predictions)[None], np.full((1, COUNT), -3.0)
    (before, wide), (after, narrow) = likelihood.prior(*at), likelihood.updated(*at)
    gains = (after - before) / (likelihood.values - before)
    assert 0 < gains.min() <= gains.max() < 1
    assert narrow.mean() < wide.mean()


def test_the_posterior_is_nearer_the_truth_and_knows_how_near(case, posterior):
    truths, predictions, likelihood = case
    error = np.mean((posterior.mean - truths) ** 2)
    assert error < min(np.mean((each - truths) ** 2) for each in (predictions, likelihood.values))
    inside = (posterior.quantile(0.025) < truths) & (truths < posterior.quantile(0.975))
    assert 0.93 < inside.mean() < 0.98


def test_quantiles_chances_and_draws_tell_of_one_distribution(posterior):
    random, high = np.random.default_rng(0), posterior.quantile(0.9)
    drawn = np.array([posterior.draw(random.standard_normal(COUNT), random) for _ in range(30)])
    assert_allclose(posterior.below(high), 0.9, atol=5e-4)
    assert np.mean(drawn < high) == pytest.approx(0.9, abs=0.005)
    assert np.mean(drawn - posterior.mean) == pytest.approx(0, abs=0.002)
    assert drawn.var(0, ddof=1).mean() == pytest.approx(posterior.variance.mean(), rel=0.05)
    assert posterior.support[0] <= drawn.min() <= drawn.max() <= posterior.support[1]
