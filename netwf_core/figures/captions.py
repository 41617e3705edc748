"""What a saved picture says of where it came from."""

import numpy as np

from netwf_core.methods import AUTO, OFFERED
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.noise.samples import samples_in


def settings_line(comparison: Comparison) -> str:
    """The settings behind each result, with those that were left to the library spelled out."""
    parts = []
    for name, result in comparison.results.items():
        used, reads = result.settings, OFFERED[result.method].reads
        similarity = used.similarity if isinstance(used.similarity, str) else "given"
        level = (result.own_noise or result.problem.noise).argument
        variance = f" of variance {level:.3g}" if isinstance(level, float) else ""
        details = {
            "noise": f"{result.noise_name} noise{variance}",
            "similarity": f"{similarity} similarity",
            "epsilon": f"ε = {result.problem.epsilon:.3g}",
        }
        said = ", ".join(text for setting, text in details.items() if setting in reads)
        if said or name == AUTO:
            parts.append(comparison.title(name) + (f" ({said})." if said else "."))
    settings = comparison.problem.settings
    others = {
        f"Extra variance {settings.extra_variance:.3g}.": settings.extra_variance,
        "Filtered on a log-like scale.": settings.log_scale,
        "Zeros stay zero.": settings.keep_zeros,
        "Negative results are set to zero.": settings.nonnegative,
        "Self-links are left out.": not (settings.self_links or comparison.raw.bipartite),
    }
    return " ".join(parts + [text for text, applies in others.items() if applies])


def why_few_edges(comparison: Comparison, cutoff: float) -> str:
    """If few samples leave most true correlations under the cut-off, a remark on that; else ""."""
    for result in comparison.results.values():
        samples, pairs = samples_in(result.noise), result.raw.pairs()
        if not (samples and result.own_posterior):
            continue
        sizes = np.sort(np.abs(result.weights[pairs]))[::-1]
        expected = int(result.own_posterior.past((-cutoff, cutoff))[pairs].sum())
        shown = int((sizes > cutoff).sum())
        if expected > max(1.5 * shown, shown + 10):
            return (
                f"An estimated {expected:,} pairs pass the cut-off in truth, but "
                f"{samples.described} are too "
                f"few to tell which. {title_of(result.method)} draws doubtful correlations toward "
                f"zero, so it shows {shown:,}. A cut-off of {sizes[expected - 1]:.2f} shows the "
                "likeliest."
            )
    return ""
