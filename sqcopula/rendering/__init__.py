"""Tables, pages, files and the figures' style. Nothing here knows any statistics."""
