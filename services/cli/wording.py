from services.queries.wording.events import words_for

__all__ = ["words_for"]
