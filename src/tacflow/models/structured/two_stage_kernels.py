"""Residuals of the Collie–Sissenwine model.

θ is the first post-recruits, each year's recruits, each survey's q, and the usual recruitment.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F2, I1, I2, U2, U3, kernel

HIGHEST_HARVEST = 0.98


@kernel
def linearize(
    active: I1, theta: F2, catch: F2, m: float, catch_timing: float, log_phi: float, stage: I1, q_at: I1, row_of: I2,
    mean_row: int, unseen_row: int, fitted: F2, span: U3, column: U2, slope: F2, track: F2,
) -> None:  # fmt: skip
    """The last row is the catch that the stock could not give.

    `mean_row` ties the usual recruitment to the past's mean, and `unseen_row`, unless −1, the last recruits to that.
    Both are fitted exactly, and serve only to carry those two uncertainties into the bootstrap. `track`, unless empty,
    receives the post-recruits by year.
    """
    years, survival, after_catch = row_of.shape[0], math.exp(-m), math.exp(-m * (1 - catch_timing))
    by_theta, excess = np.empty(years + 1), np.empty(years + 1)
    for slot in active:
        by_theta.fill(0.0)
        excess.fill(0.0)
        post, by_theta[0], shortfall, used = math.exp(theta[slot, 0]), 1.0, 0.0, 0
        for t in range(years):
            for s in range(stage.size):
                row = row_of[t, s]
                if row < 0:
                    continue
                span[slot, row, 0] = used
                if stage[s] == 1:
                    fitted[slot, row] = theta[slot, q_at[s]] + log_phi + theta[slot, t + 1]
                    column[slot, used], slope[slot, used] = t + 1, 1.0
                    used += 1
                else:
                    fitted[slot, row] = theta[slot, q_at[s]] + math.log(post)
                    for j in range(t + 1):
                        column[slot, used + j], slope[slot, used + j] = j, by_theta[j]
                    used += t + 1
                column[slot, used], slope[slot, used] = q_at[s], 1.0
                used += 1
                span[slot, row, 1] = used
            if len(track):
                track[slot, t] = post
            if t == years - 1:
                break
            born, taken = math.exp(theta[slot, t + 1]), catch[min(slot, len(catch) - 1), t] * after_catch
            unfished = (post + born) * survival
            too_much = taken > HIGHEST_HARVEST * unfished
            share = survival / (unfished if too_much else unfished - taken)
            for j in range(t + 1):
                by_theta[j] *= post * share
            by_theta[t + 1], post = born * share, max(unfished - taken, (1 - HIGHEST_HARVEST) * unfished)
            if too_much:
                shortfall += math.log(taken / (HIGHEST_HARVEST * unfished))
                for j in range(t + 2):
                    excess[j] -= by_theta[j]

        usual = theta.shape[1] - 1
        for row, low, high in ((mean_row, 1, years), (unseen_row, years, years + 1)):
            if row >= 0:
                fitted[slot, row], span[slot, row, 0] = -theta[slot, usual], used
                for j in range(low, high):
                    column[slot, used], slope[slot, used] = j, 1 / (high - low)
                    fitted[slot, row] += theta[slot, j] / (high - low)
                    used += 1
                column[slot, used], slope[slot, used], span[slot, row, 1] = usual, -1.0, used + 1
                used += 1
        last, count = fitted.shape[1] - 1, years * (shortfall > 0)
        fitted[slot, last], span[slot, last, 0], span[slot, last, 1] = shortfall, used, used + count
        for j in range(count):
            column[slot, used + j], slope[slot, used + j] = j, excess[j]
