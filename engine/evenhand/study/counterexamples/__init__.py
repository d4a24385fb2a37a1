"""Looking for an instance on which a spec breaks its promise."""
