from tests.domain.clearing.desk import desk_on

__all__ = ["desk_on"]
