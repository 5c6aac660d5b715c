"""The report: one HTML file that needs nothing else. `page.write_report` puts it together."""
