"""The reference by which the study of settled ranks judges a run."""

import numpy as np

from paper.studies.rankings import Pool


def pool(*seeds, period=0):
    """From (strength, x) of seeds that stand still on the x axis."""
    strengths, x = np.transpose(seeds).astype(float)
    paths = np.zeros((len(x), 3, 2))
    paths[..., 0] = x[:, None]
    return Pool(strengths, paths, radius=1, period=period)


def test_a_missed_seed_makes_its_rank_and_all_later_ones_wrong():
    seeds = pool((9, 0), (8, 2), (7, 4), (6, 6))
    assert [seeds.right_ranks(rows) for rows in ([0, 1, 2, 3], [0, 2, 3], [1], [])] == [4, 1, 0, 0]


def test_seeds_of_equal_strength_may_come_in_either_order():
    assert pool((9, 0), (9.0001, 2), (7, 4)).right_ranks([0, 1, 2]) == 3


def test_one_seed_is_right_whichever_run_measured_it():
    seeds = pool((9, 0), (8.9, 0.01))
    assert seeds.ranking == [0] and seeds.right_ranks([1]) == 1


def test_a_weaker_rival_across_the_period_is_filtered_out_and_is_wrong():
    seeds = pool((9, 0.2), (8, 9.7), (7, 5), period=10)
    assert seeds.ranking == [0, 2] and seeds.right_ranks([1, 2]) == 0
