from services.queries.wording.phrases import legs_in_words

__all__ = ["legs_in_words"]
