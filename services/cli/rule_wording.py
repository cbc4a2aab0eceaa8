from services.queries.wording.phrases import dollars

__all__ = ["dollars"]
