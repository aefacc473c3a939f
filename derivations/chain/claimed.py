"""The functions of a proof in the language of claims."""

from collections.abc import Sequence

from ...models.chain.core import Phase


def claimed(letter: str, phases: Sequence[Phase], arguments: Sequence[object]) -> tuple[str, ...]:
    """P or H of each phase; nothing if a claim cannot tell the phases apart, as it cannot those of a stream."""
    names = tuple(
        f"{letter}{f'_{phase.name}' if phase.name else ''}({', '.join(map(str, (*phase.counters, *arguments)))})"
        for phase in phases
    )
    return names if len(set(names)) == len(names) and not any(phase.streams for phase in phases) else ()
