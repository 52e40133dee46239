"""What people look at: the quicklook picture and the report page."""
