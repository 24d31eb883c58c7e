"""The methods that the schedules name. Each imports its algorithm only when it runs."""
