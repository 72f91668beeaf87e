"""Result tables to charts, HTML, Markdown and Excel. Values nothing."""
