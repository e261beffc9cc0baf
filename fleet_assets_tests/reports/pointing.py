"""Reading a chart as a user does: by pointing at it."""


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
    page.mouse.move(*plot_point(page, across, down, chart))
    return page.locator(".chart").nth(chart).locator(".tip").inner_text()


def ticks(page, chart=0):
    texts = page.locator(".chart").nth(chart).locator("text[text-anchor=middle]")
    return texts.all_text_contents()
