"""The last stage: verdicts as rows of text, Markdown and LaTeX."""
