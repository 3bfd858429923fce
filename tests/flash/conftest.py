from tests.unit.fixtures import key, model  # noqa: F401
