"""Reading a page as a user does, and a chart by pointing at it."""


def text_of(page, selector="body"):
    return " ".join(page.locator(selector).first.inner_text().split())


def figures(page):
    cards = page.locator(".figures div").all()
    return {text_of(card, "dt"): text_of(card, ".value") for card in cards}


def chart_number(page, title):
    titles = page.locator(".chart figcaption").all_inner_texts()
    return max(number for number, text in enumerate(titles) if text.startswith(title))


def plot_point(page, across, down=0.5, chart=0):
    figure = page.locator(".chart").nth(chart)
    figure.scroll_into_view_if_needed()
    box = figure.locator("svg svg").evaluate(
        """inner => {
            const outer = inner.parentNode.getBoundingClientRect();
            const [x, y, width, height] = ["x", "y", "width", "height"].map(
                name => Number(inner.getAttribute(name)));
            return [outer.x + x, outer.y + y, width, height];
        }"""
    )
    return box[0] + across * box[2], box[1] + down * box[3]


def tip_at(page, across, down=0.5, chart=0):
    """The pointer leaves first, so that the tip that shows is not one from before."""
    tip, point = (
        page.locator(".chart").nth(chart).locator(".tip"),
        plot_point(page, across, down, chart),
    )
    page.mouse.move(0, 0)
    tip.wait_for(state="hidden")
    page.mouse.move(*point)
    tip.wait_for()
    return tip.inner_text()


def ticks(page, chart=0):
    texts = page.locator(".chart").nth(chart).locator("text[text-anchor=middle]")
    return texts.all_text_contents()
