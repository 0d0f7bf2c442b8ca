"""The HTML report: `content` says what a page shows, `packing` makes that small, `page` writes it."""
