"""What the filter chose, in words."""

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.regression import Prediction
from netwf_core.noise.normal import NOTABLE_POOLING

OF_RATES = (
    "The replicates differ more where the weights are heavier, so the noise was learnt from them "
    "as that of overdispersed counts. It needs no extra variance."
)
_COPIES = (
    "Nearly every pair has the same weight both ways, so one direction was not taken as evidence "
    "for the other. If they are one measurement, read the network as undirected."
)


def describe(
    data: Measurements,
    noise: Array,
    known: Mask,
    prediction: Prediction,
    gains: Array,
    pooling: float,
) -> tuple[str, ...]:
    """The predictors, the gain, and the noise if there is something to say of it."""
    values = data.listed(data.values)
    squares = (values - prediction.means)[known].astype(float) ** 2
    explained = 1 - squares.mean() / (float(values[known].var()) + 1e-30)
    sentences = (
        _of_predictors(prediction, known, explained),
        _of_gains(gains[known]),
        _of_noise(data, float(noise[known].mean()), float(squares.mean()), pooling),
        _COPIES if data.network.has_copied_directions else "",
    )
    return tuple(filter(None, sentences))


def _of_gains(gains: Array) -> str:
    least, typical, most = (f"{each:.0%}" for each in np.quantile(gains, [0, 0.5, 1]))
    way = "of the way from its prediction to its own measurement"
    if least == most:
        return f"Each pair then went {typical} {way}."
    return f"Each pair then went between {least} and {most} {way}; the median is {typical}."


def _of_predictors(prediction: Prediction, known: Mask, explained: float) -> str:
    if explained < 0.01:
        return "The other pairs say almost nothing about a pair, so predictions are near the mean."
    sizes = {
        name: each[known].astype(np.float32).std() for name, each in prediction.effects.items()
    }
    first, *others = sorted(sizes, key=sizes.__getitem__, reverse=True)
    leading = [first, *(name for name in others[:1] if sizes[name] > sizes[first] / 4)]
    return (
        f"Predictions from the other pairs explain {explained:.0%} of the weights' variance, "
        f"mostly through {' and '.join(leading).lower()}."
    )


def _of_noise(data: Measurements, level: float, scatter: float, pooling: float) -> str:
    if data.noise == "counts":
        each = "" if data.unit == 1 else f" of events that weigh {data.unit:.3g} each"
        if data.naive:
            return f"No noise level was given, so the weights were taken as counts{each}."
        return each and f"The weights were taken as counts{each}."
    if data.noise == "effort":
        return "A pair's share and its reverse's add up to 1." if data.are_contests else ""
    if data.noise == "unknown":
        if level == 0:
            return "No noise level was given and the data show none, so measured weights were kept."
        return (
            "No noise level was given, so a cautious standard deviation of "
            f"{data.unit * np.sqrt(level):.2g} was estimated."
        )
    if level > 2 * scatter:
        return (
            f"The stated noise variance is {level / max(scatter, level / 1e6):,.1f} times the "
            "weights' scatter around their predictions, so it is probably too large."
        )
    if pooling > NOTABLE_POOLING:
        return (
            f"The error bars vary more than the errors do, so they were drawn {pooling:.0%} of the "
            "way to their mean, and some further scatter was treated as noise."
        )
    return "Correlations in the noise were not used." if data.correlated else ""
