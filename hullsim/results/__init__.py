"""The datasets: their schema, their files and their summaries."""
