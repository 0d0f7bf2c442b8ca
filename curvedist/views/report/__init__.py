"""The HTML report: `content` says what a page shows, and `page` writes it."""
