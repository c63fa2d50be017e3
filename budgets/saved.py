"""Free-standing budgets that are kept, and Monte Carlo runs of any budget."""

import secrets

from accounts import audit
from accounts.models import STAFF, User
from budgets.engine.budget import Budget
from budgets.engine.free import compute_budget
from budgets.engine.monte_carlo import MonteCarlo, simulate
from budgets.models import SavedBudget, Simulation
from common.hashing import digest
from common.problems import stale


def save_budget(actor: User, budget: SavedBudget, revision: int | None = None) -> None:
    """`revision` is the one that the change started from. Raises InputError for a budget that does not compute."""
    actor.require(*STAFF)
    compute_budget(budget.document)
    with audit.changing():
        if budget.pk is None:
            budget.author = actor
        elif SavedBudget.objects.get(pk=budget.pk).revision != revision:
            raise stale()
        else:
            budget.revision = (revision or 0) + 1
        audit.save(actor, budget)


def _hash(budget: Budget) -> str:
    return digest(budget.model_dump_json(include={"model", "inputs", "components", "correlations", "p"}))


def run_simulation(actor: User, budget: Budget) -> MonteCarlo:
    actor.require(*STAFF)
    result = simulate(budget, secrets.randbits(32))
    Simulation.objects.create(budget_hash=_hash(budget), result=result.model_dump(mode="json"))
    return result


def last_simulation(budget: Budget) -> MonteCarlo | None:
    """None once any input has changed."""
    found = Simulation.objects.filter(budget_hash=_hash(budget)).order_by("id").last()
    return MonteCarlo.model_validate(found.result) if found else None
