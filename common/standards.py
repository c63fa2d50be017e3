"""The two ways to use a standard. The engine and the register must choose alike."""

from typing import Literal

Use = Literal["certified", "nominal"]


def choose_use(stated: str | None, preferred: Use, has_mpe: bool, has_certificate: bool) -> Use:
    """What is `stated` for the standard holds. The procedure's preference settles it where both ways are open."""
    is_nominal = stated == "nominal" if stated else has_mpe and (preferred == "nominal" or not has_certificate)
    return "nominal" if is_nominal else "certified"
