"""Find the column of `obs` that names the cells' perturbations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.errors import InputError, listed
from sim.formats.common.table import keyword
from sim.formats.screens.labels import LabelReader, Meaning, Vocabulary
from sim.formats.screens.matrices import has_negatives
from sim.formats.screens.part import Part, columns_named, find_column, levels_of
from sim.names import evident_controls

# Of cellxgene, scPerturb and pertpy, GEARS, Arc, and CausalBench.
_CONVENTIONS = ("geneticperturbationid", "perturbation", "condition", "targetgene", "gene")
_WITHOUT_UNDERSCORES = ("condition", "targetgene", "gene")
_OF_GENES = (
    *("genetarget", "targetgenename", "targetgenes", "targets", "target", "perturbedgene"),
    *("perturbations", "perturbationname", "knockout", "targetgeneid", "geneid"),
)
_OF_GUIDES = (
    *("geneticperturbationid", "featurecall", "guideidentity", "guide", "guides", "guideid"),
    *("guideids", "guidename", "sgrna", "grna", "protospacer"),
)
_VAGUE = ("perturbed", "targeting", "targeted", "treated", "true", "yes", "ko")
STRATEGY = "geneticperturbationstrategy"
_MOST_LABELS = 100_000
_DISAGREEING = 0.05


@dataclass(frozen=True, eq=False)
class Labels:
    """The label of a cell is `texts[codes[cell]]`. Without a `column`, it is the file's."""

    column: str | None
    codes: NDArray[np.intp]
    texts: list[str]
    meanings: list[Meaning]
    reader: LabelReader


def labels_of(part: Part, column: str | None, words: Vocabulary) -> Labels | None:
    """From the column that was named, or else the evident one, if there is one."""
    obs = part.obs[list(part.added)] if part.calls and column is None else part.obs

    def read(name: str) -> Labels:
        are_guides = name in part.added or keyword(name) in _OF_GUIDES
        return _read(part.obs, name, words, are_guides)

    if column is not None:
        found: Labels | None = read(find_column(obs, column))
    else:
        texts = obs.loc[:, [kind.kind not in "biufmM" for kind in obs.dtypes]]
        names = columns_named(texts, tuple(dict.fromkeys(_CONVENTIONS + _OF_GENES + _OF_GUIDES)))
        options = [read(name) for name in names]
        if not any(_evidence(own, words)[0] for own in options):
            others = [name for name in texts.columns if name not in names]
            tried = [read(name) for name in others if _has_few_labels(obs[name])]
            is_only = bool(part.calls) and len(obs.columns) == 1
            options += [own for own in tried if is_only or _shows_itself(own, words)]
        found = _best(options, words)
    if found is None and part.calls:
        raise InputError(
            f"no column of {part.calls} is plainly the guides; name one of "
            f"{listed(part.added)} in --targets-column"
        )
    return found and _with_implied_controls(found, part, words)


def labels_of_file(name: str, cells: int, words: Vocabulary) -> Labels:
    reader = LabelReader([name], words, are_guides=False)
    return Labels(None, np.zeros(cells, dtype=np.intp), [name], reader.meanings, reader)


def _read(obs: pd.DataFrame, column: str, words: Vocabulary, are_guides: bool) -> Labels:
    codes, texts = levels_of(obs[column])
    reader = LabelReader(texts, words, are_guides, keyword(column) not in _WITHOUT_UNDERSCORES)
    meanings = reader.meanings
    strategies = columns_named(obs, (STRATEGY,))
    if strategies and keyword(column) == _CONVENTIONS[0] and words.controls is None:
        levels, said = levels_of(obs[strategies[0]])
        is_control = np.array([own.casefold() == "control" for own in said])[levels]
        codes = np.where(is_control, len(texts), codes)
        texts, meanings = (
            [*texts, f"{strategies[0]}=control"],
            [*meanings, Meaning(is_control=True)],
        )
    return Labels(column, codes, texts, meanings, reader)


def _has_few_labels(column: pd.Series) -> bool:
    return len(levels_of(column)[1]) <= min(len(column) / 2, _MOST_LABELS)


def _measured(meaning: Meaning, words: Vocabulary) -> frozenset[str]:
    return frozenset(name for name in meaning.targets if name in words.genes)


def _evidence(labels: Labels, words: Vocabulary) -> tuple[bool, bool, bool]:
    """Whether it names measured genes, has controls, and says more than perturbed or not."""
    meanings = labels.meanings
    return (
        any(_measured(own, words) for own in meanings),
        any(own.is_control for own in meanings),
        not any(keyword(text) in _VAGUE for text in labels.texts),
    )


def _shows_itself(labels: Labels, words: Vocabulary) -> bool:
    """Whether a column of any name holds perturbations."""
    has_genes, has_controls, _ = _evidence(labels, words)
    assigned = [own for own in labels.meanings if own.is_assigned]
    measured = sum(bool(_measured(own, words)) for own in assigned)
    return has_genes and (has_controls or 2 * measured > len(assigned))


def _best(options: list[Labels], words: Vocabulary) -> Labels | None:
    if not options:
        return None
    best = max(options, key=lambda own: _evidence(own, words))
    for other in options:
        # A gene column is usually made from the guides, and may be stricter.
        is_peer = (keyword(other.column or "") in _OF_GUIDES) == (
            keyword(best.column or "") in _OF_GUIDES
        )
        is_rival = is_peer and _evidence(other, words)[:2] == _evidence(best, words)[:2]
        if other is not best and is_rival and _disagree(best, other, words):
            raise InputError(
                f"the columns {best.column!r} and {other.column!r} of obs both name perturbations, "
                "and they disagree; name one in --targets-column"
            )
    return best


def _disagree(one: Labels, other: Labels, words: Vocabulary) -> bool:
    """Among the cells to which both give a measured target or call controls."""
    numbers: dict[frozenset[str], int] = {}

    def aims(labels: Labels) -> NDArray[np.intp]:
        own = [
            numbers.setdefault(genes, len(numbers))
            if (genes := _measured(meaning, words)) or meaning.is_control
            else -1
            for meaning in labels.meanings
        ]
        return np.array(own)[labels.codes]

    first, second = aims(one), aims(other)
    both = (first >= 0) & (second >= 0)
    differing = (first != second)[both].sum()
    return _evidence(one, words)[0] and bool(differing > _DISAGREEING * both.sum())


def _with_implied_controls(labels: Labels, part: Part, words: Vocabulary) -> Labels:
    """Where no label says control: those that the map leaves empty, or a plain table's blanks."""
    if words.controls is not None or any(own.is_control for own in labels.meanings):
        return labels
    empty = [key for key, text in words.known.targets.items() if not text] if words.known else []
    names = evident_controls(empty, labels.texts) or empty
    # In a plain table, a row without targets is an observation. Scaled expression is negative
    # too, so the column must not be one of a screen's.
    is_screen = part.calls or keyword(labels.column or "") in (*_CONVENTIONS, *_OF_GUIDES)
    is_table = not names and not is_screen and has_negatives(part.matrix)
    meanings = [
        Meaning(is_control=True)
        if own.name in names or (is_table and keyword(text) in ("", "none", "nan", "na"))
        else own
        for text, own in zip(labels.texts, labels.meanings, strict=True)
    ]
    return replace(labels, meanings=meanings)
