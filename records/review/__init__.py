"""From submission to approval: the release check, snapshots, signing and amending."""
