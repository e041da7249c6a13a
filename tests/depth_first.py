"""A plain depth-first search for loops, which shares nothing with the engine but `Loop`."""

from functools import cache

from tdigraph import Loop
from tdigraph.constellation import LINKS, STEPS


@cache
def classes(links, least=1.5):
    """One loop of each class of generation 1.5 (or 1) or more, the vanishing ones included."""
    slot = {link: link if least == 1.5 else frozenset({link, link.reversed()}) for link in LINKS}
    found, net = set(), dict.fromkeys(slot.values(), 0)

    def extend(path):
        if sum(map(abs, net.values())) > links - len(path):
            return
        if len(path) == links:
            if not undoes(path[0], path[-1]):
                found.add(Loop("1" + "".join(str(step)[1:] for step in path)).canonical())
            return
        for step in STEPS:
            if step.origin == path[-1].target and not undoes(step, path[-1]):
                net[slot[step.link]] += step.direction
                extend([*path, step])
                net[slot[step.link]] -= step.direction

    net[slot[STEPS[0].link]] += 1  # every class has a member that starts with 1<2
    extend([STEPS[0]])
    return frozenset(found)


def undoes(step, before):
    return step.link == before.link and step.direction != before.direction
