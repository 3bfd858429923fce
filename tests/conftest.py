from hypothesis import HealthCheck, settings

# Fixed seeds and no deadlines: a test gives the same result on every machine, however busy.
settings.register_profile(
    "fixed", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("fixed")
