// Search fetches each page for its excerpt, which a browser refuses to a page opened from the disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
