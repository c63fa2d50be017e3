"""What a certificate states: the frozen document, how it is composed, and how two of them differ."""
