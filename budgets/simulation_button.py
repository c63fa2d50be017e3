"""The Monte Carlo button, which any page of a budget has."""

from django.http import HttpResponse
from django.shortcuts import redirect

from accounts.access import Request
from budgets import saved
from budgets.engine.gum.budget import Budget
from web.forms import refusals_as_messages


def simulate_on_post(request: Request, budget: Budget) -> HttpResponse | None:
    """Monte Carlo runs only when it is asked for."""
    if request.method != "POST" or not budget.model:
        return None
    with refusals_as_messages(request):
        saved.run_simulation(request.user, budget)
    return redirect(request.path)
