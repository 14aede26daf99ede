"""What the site adds to the plain Markdown pages. mkdocs.yml names this file under `hooks`."""

import re

import api_page


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "reference/python-api.md":
        return api_page.markdown(api_page.directive)
    # Show the name under which the reader should save an example, as the title of its code block.
    named = r"^<!-- file: (\S+) -->\n((?:<!--.*-->\n)*```\w+)$"
    return re.sub(named, r'\2 title="\1"', markdown, flags=re.MULTILINE)
