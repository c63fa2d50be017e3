"""Free-standing budgets that are kept, and Monte Carlo runs of any budget."""

import secrets
from typing import Any

from accounts import audit
from accounts.models import STAFF, User
from budgets.engine.gum.budget import Budget
from budgets.engine.gum.monte_carlo import MonteCarlo, simulate
from budgets.engine.gum.standalone import compute_budget, null_uncertainty
from budgets.models import SavedBudget, Simulation
from common.hashing import digest
from common.problems import Problem, stale
from common.text import say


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


def stored_document(budget: SavedBudget) -> dict[str, Any]:
    """Release 0.1.0 took a null uncertainty for none at all. What it stored with one keeps that meaning."""
    inputs = budget.document["inputs"]
    stated = {name: {key: x for key, x in given.items() if x is not None} for name, given in inputs.items()}
    return {**budget.document, "inputs": stated}


def computed(budget: SavedBudget) -> tuple[Budget, list[Problem]]:
    """A kept budget's result and warnings."""
    result, warnings = compute_budget(stored_document(budget))
    for name, given in budget.document["inputs"].items():
        if null_uncertainty(given):
            text = say("The uncertainty of “{name}” was left blank, so it counts as exact.", name=name)
            warnings.append(Problem(code="blank", path=f"inputs.{name}", text=text, level="warning"))
    return result, warnings


def _hash(budget: Budget) -> str:
    parts = {"model", "inputs", "components", "correlations", "p"}
    return digest(budget.model_dump_json(include=parts) + budget.converted_model)


def run_simulation(actor: User, budget: Budget) -> MonteCarlo:
    actor.require(*STAFF)
    result = simulate(budget, secrets.randbits(32))
    Simulation.objects.create(budget_hash=_hash(budget), result=result.model_dump(mode="json"))
    return result


def last_simulation(budget: Budget) -> MonteCarlo | None:
    """None once any input has changed."""
    found = Simulation.objects.filter(budget_hash=_hash(budget)).order_by("id").last()
    return MonteCarlo.model_validate(found.result) if found else None
