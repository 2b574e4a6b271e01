"""Everything that recognition remembers, as one record of fixed size."""

from enum import IntEnum

import numpy as np

from myodrive_edge.model.sizes import FEATURES, MAX_CLASSES, MAX_LABELS, RING_SAMPLES
from myodrive_edge.model.types import CHANNELS


class Rejection(IntEnum):
    """Why `label` is rest although `raw` is a gesture."""

    NONE = 0
    NOT_READY = 1
    """Too few samples so far."""
    UNFAMILIAR = 2
    """The window fits no class well."""
    AMBIGUOUS = 3
    """The window fits two labels alike."""
    TOO_BRIEF = 4
    """The gesture has not lasted long enough yet."""
    LETTING_GO = 5
    """Another gesture has just ended, and this may be its release."""
    NOT_FINITE = 6
    """A residual was not a number."""


RECOGNITION_DTYPE = np.dtype(
    [
        # The window.
        ("ring", np.int8, (RING_SAMPLES, CHANNELS)),
        ("sums", np.int32, (FEATURES,)),
        ("short_power_sums", np.int32, (CHANNELS,)),
        ("middle_power_sums", np.int32, (CHANNELS,)),
        ("samples_seen", np.int64),
        ("window_samples", np.int64),
        ("recut_at_sample", np.int64),
        # How the band sits, against how it sat for the model.
        ("pod_order", np.int32, (CHANNELS,)),
        ("log_gains", np.float32, (CHANNELS,)),
        ("part_turn", np.float32),
        ("can_turn", np.bool_),
        # The model's sizes, and where each of its tables starts in `weights`.
        ("printed", np.bool_),
        ("label_count", np.int64),
        ("atom_count", np.int64),
        ("dimensions", np.int64),
        ("class_ends", np.int32, (MAX_CLASSES,)),
        ("projection_at", np.int64),
        ("atoms_at", np.int64),
        ("atom_norms_at", np.int64),
        ("operator_at", np.int64),
        ("class_grams_at", np.int64),
        ("gram_depths_at", np.int64),
        ("limits_at", np.int64),
        ("patterns_at", np.int64),
        ("guard_table_at", np.int64),
        ("scratch_at", np.int64),
        # The latest window.
        ("features", np.float32, (FEATURES,)),
        ("pair_matrix", np.float32, (CHANNELS, CHANNELS)),
        ("level", np.float32),
        ("window_level", np.float32),
        ("lift", np.float32),
        ("residuals", np.float32, (MAX_CLASSES,)),
        ("distance", np.float32),
        # The wearer's strength today.
        ("follows_strength", np.bool_),
        ("quiet_level", np.float64),
        ("loudest_level", np.float64),
        ("weakness", np.float64),
        ("weakness_ms", np.float64),
        # The decision's memory.
        ("decided_at_sample", np.int64),
        ("candidate", np.int64),
        ("candidate_level", np.float32),  # the highest since it became the candidate
        ("evidence_ms", np.float64),
        ("doubt_ms", np.float64),
        ("last_gesture", np.int64),
        ("since_gesture_ms", np.float64),
        ("peak_level", np.float32),
        ("episode_patterns", np.float32, (MAX_LABELS, CHANNELS)),
        ("episode_ms", np.float32, (MAX_LABELS,)),
        # The decision.
        ("raw", np.int64),
        ("label", np.int64),
        ("rejection", np.int64),
        ("confidence", np.float64),
        ("effort", np.float64),
        ("novelty", np.float64),
        ("finite", np.bool_),
        ("ready", np.bool_),
        ("clean_rest", np.bool_),
    ],
    align=True,
)
