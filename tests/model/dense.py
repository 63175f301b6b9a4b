"""The likelihood as docs/method.md writes it: whole covariance matrices, and loops.

It shares no code and no constant with the package.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

NON_MEMBER_SHARE = 0.03


def covariances(delays, clock, power):
    """Return the directions that zero points and slope leave, and each noise's (prior, C) there."""
    time_d, block = delays.elapsed_d, delays.block[clock]
    kept = null_space(np.vstack([time_d, *(block == number for number in set(block))]))
    yearly = np.cos(2 * np.pi * (time_d[:, None] - time_d) / 372.5)
    known = np.diag(power / delays.weight[clock]) + yearly + passband_offsets(delays, clock)
    steady = kept.T @ known @ kept
    found, kernels = [(0.25, steady)], phase_noise_kernels(time_d, delays)
    for kernel in kernels:
        kernel = kept.T @ kernel @ kept
        kernel /= np.linalg.eigvals(np.linalg.solve(steady, kernel)).real.max()
        prior = 0.75 / (20 * len(kernels))
        found += [(prior, steady + size * kernel) for size in np.logspace(0, 10, 20)]
    return kept, found


def passband_offsets(delays, clock):
    """Any two instruments differ by this variance, of which the shared part counts n times."""
    variance_rad2 = len(delays.clocks) * 0.12**2 + 0.05**2
    radian_s = 86400 / (2 * np.pi * delays.frequency_per_d[clock])
    return (delays.dataset[:, None] == delays.dataset) * radian_s**2 * variance_rad2 / 2


def brief_visits_kernel(time_d, width_d):
    """Return None unless there are visits of both under and over 120 days."""
    visits = np.split(np.arange(time_d.size), np.flatnonzero(np.diff(time_d) > 60) + 1)
    lengths_d = np.array([np.ptp(time_d[visit]) + width_d for visit in visits])
    if lengths_d.min() > 120 or lengths_d.max() <= 120:
        return None
    kernel = np.zeros((time_d.size, time_d.size))
    for visit, length_d in zip(visits, lengths_d, strict=True):
        x = (time_d[visit] - time_d[visit[0]]) / length_d
        waves = np.cos(np.pi * np.outer(range(int(np.ceil(length_d / 20)) + 1), x))
        kernel[np.ix_(visit, visit)] = (length_d <= 120) * waves.T @ waves / len(waves)
    return kernel


def phase_noise_kernels(time_d, delays):
    span_d, fastest_d = np.ptp(time_d), min(40, delays.covered_d / 5)
    x = (time_d - time_d[0]) / span_d
    waves = {n: np.cos(np.pi * n * x) for n in range(1, int(2 * span_d / fastest_d) + 1)}
    waves[1.5] = 8 * (x - 0.5) ** 2

    def beats(n):
        knee = 2 * span_d / (3 * fastest_d)
        return ((1 + (n / knee) ** 2) / (1 + knee**-2)) ** -1.5

    spectra = [
        *(lambda n: n**-4, lambda n: n**-2, beats),
        *(lambda n: n**-6 + 3e-3 * beats(n), lambda n: n**-6 + 1e-4 * beats(n)),
    ]
    *kernels, slowest = [
        sum(spectrum(n) * np.outer(w, w) for n, w in waves.items())
        for spectrum in (*spectra, lambda n: n**-6)
    ]
    brief = brief_visits_kernel(time_d, delays.width_d)
    return kernels if brief is None else [*kernels, brief, slowest + 3e-3 * brief]


def log_density(kept, noises, curve_s):
    """Equation 2."""
    terms = []
    for prior, covariance in noises:
        root = np.linalg.cholesky(covariance)
        white = np.linalg.solve(root, kept.T @ curve_s)
        log_volume = np.log(np.diag(root)).sum()
        terms.append(np.log(prior) - log_volume + multivariate_normal.logpdf(white[:, None]).sum())
    return logsumexp(terms)


def with_line(delays, clock, kept, noises, frequency_per_d, share):
    """Return the noises, and each of them with a line of the clock's own."""
    time_d, radian_s = delays.elapsed_d, 86400 / (2 * np.pi * delays.frequency_per_d[clock])
    line = kept.T @ np.cos(2 * np.pi * frequency_per_d * (time_d[:, None] - time_d)) @ kept
    amplitude = delays.amplitude[clock]
    change_s = (amplitude / np.average(amplitude, weights=delays.weight[clock]) - 1) * radian_s

    def added(exponent, odds=1.0):
        return [(odds * p, c + 10.0**exponent * radian_s**2 * line) for p, c in noises]

    plain = log_density(kept, noises, change_s)
    shown = {e: np.exp(log_density(kept, added(e), change_s) - plain) for e in range(-7, 1)}
    odds = {
        e: 0.1
        * share
        / 8
        * (0.6 * shown[e] + 0.25 * shown.get(e - 1, 1) + 0.1 * shown.get(e - 2, 1) + 0.05)
        for e in shown
    }
    total = 1 + sum(odds.values())
    return noises + [each for e in odds for each in added(e, odds[e] / total)]


def log_likelihood_ratios(delays, light_times_s, power=1.0, line=None):
    """Equation 3, for each clock. `light_times_s` has a curve for each pulsating star."""
    ratios, aliases = [], delays.possible_aliases
    for clock, delay_s in enumerate(delays.delay_s):
        kept, noises = covariances(delays, clock, power)
        noises = with_line(delays, clock, kept, noises, *line) if line else noises
        each_alias = aliases.prior[clock], aliases.alias_ratio[clock], aliases.offset_s[clock]
        neither, *stars = [
            logsumexp(
                [
                    np.log(prior)
                    + log_density(kept, noises, delay_s - alias_ratio * tau_s - offset_s)
                    for prior, alias_ratio, offset_s in zip(*each_alias, strict=True)
                ]
            )
            for tau_s in (0.0, *light_times_s)
        ]
        in_a_star = np.exp(np.array(stars) - neither).mean()
        ratios.append(np.log(NON_MEMBER_SHARE + (1 - NON_MEMBER_SHARE) * in_a_star))
    return np.array(ratios)
