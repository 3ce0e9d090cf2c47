import html.parser

from support.reports import HOSTILE


def test_the_report_is_self_contained_and_inert(folder, cli):
    class Reader(html.parser.HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            texts.append(data)

    tags, links, texts = [], [], []
    cli("report", folder)
    Reader().feed((folder / "report.html").read_text())
    assert not {"script", "b", "link"} & set(tags)
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert tags.count("img") >= 8
    assert HOSTILE in texts
