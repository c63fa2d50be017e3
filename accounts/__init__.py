"""Users, roles, the laboratory's profile, stored files and the audit trail."""
