"""The HTML report: `content` says what a page shows, `page_data` packs that, `page` writes it."""
