"""Certificates: numbering, rendering, sealing, batches, the customers' portal and verification."""
