"""The river network. No recursion, since a chain may be very long."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from cobre_hydro_cli.case.record import Case


def downstream_links(case: Case) -> dict[int, int | None]:
    """A link to a plant that is absent or broken counts as none."""
    return {p.id: p.downstream_id if p.downstream_id in case.plants else None for p in case.plants.values()}


def upstream_first(links: Mapping[int, int | None]) -> list[int]:
    """Each plant before the one that it flows into. Plants on a cycle are left out."""
    waiting = Counter(links.values())
    order = [plant for plant in links if not waiting[plant]]
    for plant in order:  # grows as it goes
        if (below := links[plant]) is not None:
            waiting[below] -= 1
            if not waiting[below]:
                order.append(below)
    return order


def cycles(links: Mapping[int, int | None]) -> list[list[int]]:
    """Each as the chain from its lowest id."""
    left = set(links) - set(upstream_first(links))
    found = []
    for start in sorted(left):
        chain: list[int] = []
        plant: int | None = start
        while plant is not None and plant in left:
            left.remove(plant)
            chain.append(plant)
            plant = links[plant]
        if chain:
            found.append(chain)
    return found


def loops(routes: Mapping[int, Sequence[int]]) -> Iterator[list[int]]:
    """Loops where a plant may have several ways out, by one depth-first walk: at least one in each tangle."""
    done: set[int] = set()
    for start in routes:
        path, depth, ways = [start], {start: 0}, [iter(routes[start])]
        while path and start not in done:
            step = next(ways[-1], None)
            if step is None:
                done.add(path[-1])
                del depth[path.pop()], ways[-1]
            elif step in depth:
                yield path[depth[step] :]
            elif step not in done:
                depth[step] = len(path)
                path.append(step)
                ways.append(iter(routes[step]))
