"""
Small private tools that know no model.

They check input (`checks`), lay out text and HTML (`report`, `page`), run a job for each column
(`parallel`, `copying`), and write and open files (`atomic`, `saving`, `codec`, `old_paths`).
"""
