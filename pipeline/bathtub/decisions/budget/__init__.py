"""Where the money goes, by component: on record and next year, with the stock and the suppliers."""
