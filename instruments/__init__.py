"""Customers, their instruments, the laboratory's standards and its repeatability studies."""
