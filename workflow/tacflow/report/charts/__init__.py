"""Small SVG charts. Matplotlib takes longer over one figure than this takes over a report."""
