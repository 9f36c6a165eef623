"""The measures, straight from their definitions, on lists of sets."""

from itertools import combinations
from statistics import mean


def lange(output, truth):
    precisions, recalls = [], []
    for wanted in (group for group in truth if len(group) > 1):
        met = [group for group in output if len(group) > 1 and group & wanted]
        union = set().union(*met)
        precisions.append(len(wanted & union) / len(union) if met else 0)
        recalls.append(len(wanted & union) / (len(met) * len(wanted)) if met else 0)
    return mean(precisions), mean(recalls)


def size_q(output, truth, q):
    def items(groups):
        return {frozenset(item) for group in groups for item in combinations(group, q)}

    known = set().union(*truth)
    wanted, claimed = items(truth), {item for item in items(output) if item & known}
    right = len(wanted & claimed)
    return right / len(claimed) if claimed else 0, right / len(wanted) if wanted else 0
