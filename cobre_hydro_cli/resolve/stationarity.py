"""Whether a periodic autoregressive (PAR) model of a plant's inflow is stationary.

A model is an array of standardized coefficients, with a row for each season in the order of the year and a column for
each lag from 1. The inflow of every season has a variance of 1, so the coefficients fix its autocorrelations (the
periodic Yule-Walker equations) and how much of that variance is left for the noise.
"""

from __future__ import annotations

from cobre_hydro_cli.lazy import Array, np

# The annual term acts on the mean of this many past months.
ANNUAL_LAGS = 12

# The solver's margins for rounding. All three are pure numbers.
_CORRELATION_MARGIN = 1e-9
_LEAST_NOISE_VARIANCE = 1e-12
_GROWTH_MARGIN = 1e-9

# The solver measures growth per year by the size of a disturbance after this many years.
_YEARS_OF_GROWTH = 64

# Above this many seasons times lags, solving the equations takes seconds per plant, so we leave it to the solver.
MOST_UNKNOWNS = 1500


def with_annual_term(model: Array, annual_weights: Array, deviations_m3s: Array) -> Array:
    """Return the model with the annual term spread over its lags.

    `annual_weights` is each season's annual coefficient divided by the standard deviation of the annual mean [s/m3].
    """
    seasons, order = model.shape
    widened = np.zeros((seasons, max(order, ANNUAL_LAGS)))
    widened[:, :order] = model
    for lag in range(1, widened.shape[1] + 1):
        lagged_deviations_m3s = np.roll(deviations_m3s, lag)
        widened[:, lag - 1] += annual_weights * lagged_deviations_m3s / ANNUAL_LAGS
    return widened


def is_stationary(model: Array) -> bool:
    with np.errstate(all="ignore"):
        correlations = _autocorrelations(model)
        if correlations is None or not np.all(np.abs(correlations) <= 1 + _CORRELATION_MARGIN):
            return False
        if np.any(_noise_variances(model, correlations) <= _LEAST_NOISE_VARIANCE):
            return False
        return _yearly_growth(model) < 1 - _GROWTH_MARGIN


def leaves_room_for_noise(model: Array) -> bool:
    """Whether no season needs a negative variance of its noise. This is a weaker test than `is_stationary`."""
    with np.errstate(all="ignore"):
        correlations = _autocorrelations(model)
        return correlations is not None and bool(np.all(_noise_variances(model, correlations) >= 0))


def residual_ratios(model: Array) -> Array:
    """Return, for each season, the standard deviation of the noise as a share of that of the inflow, or NaN."""
    with np.errstate(all="ignore"):
        correlations = _autocorrelations(model)
        if correlations is None:
            return np.full(len(model), np.nan)
        return np.asarray(np.sqrt(_noise_variances(model, correlations)))


def _autocorrelations(model: Array) -> Array | None:
    """Return the autocorrelations in the shape of the model, or None if the equations have no single solution."""
    seasons, order = model.shape
    season, lag, term = np.indices((seasons, order, order)).reshape(3, -1)
    # The equation for one season and lag has a term for each coefficient. That term is the correlation between two
    # earlier inflows, and is stored at the season of the later one. If the two are the same inflow, it is 1.
    is_unknown = lag != term
    later_season = (season - np.minimum(lag, term) - 1) % seasons
    distance = np.abs(lag - term)
    rows = season * order + lag
    columns = later_season * order + distance - 1
    equations = np.eye(seasons * order)
    np.subtract.at(equations, (rows[is_unknown], columns[is_unknown]), model[season, term][is_unknown])
    try:
        solution = np.linalg.solve(equations, model.ravel())
    except np.linalg.LinAlgError:
        return None
    return np.asarray(solution.reshape(model.shape))


def _noise_variances(model: Array, correlations: Array) -> Array:
    return np.asarray(1 - (model * correlations).sum(axis=1))


def _yearly_growth(model: Array) -> float:
    """Return the factor by which a disturbance of the past inflows grows in a year."""
    order = model.shape[1]
    over_a_year = np.eye(order)
    for coefficients in model:
        newest = coefficients @ over_a_year
        over_a_year = np.vstack([newest, over_a_year[:-1]])
    over_many_years = np.linalg.matrix_power(over_a_year, _YEARS_OF_GROWTH)
    return float(np.linalg.norm(over_many_years) ** (1 / _YEARS_OF_GROWTH))
