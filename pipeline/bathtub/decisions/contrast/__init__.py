"""Whether a change worked: the ratio of failure rates before and after it, or between groups."""
