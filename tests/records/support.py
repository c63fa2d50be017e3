"""What the tests beside this file share."""

POINT = "sections.temperature.p1"
