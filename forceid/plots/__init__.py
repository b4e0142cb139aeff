"""Results as Plotly figures, built as plain dicts because that is far quicker."""
