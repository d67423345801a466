"""What a reader would stumble over in the paper's LaTeX."""

import re


def dangling(text):
    """References and citations without a target, and signs of a number or a word that is missing."""
    targets = set(re.findall(r"\\label\{(.*?)\}", text))
    targets |= {f"tab:{name}" for name in re.findall(r"\\input\{tables/(\w+)", text)}
    targets |= {f"fig:{name}" for name in re.findall(r"\\exhibitfigure\{(\w+)", text)}
    faults = set(re.findall(r"\\(?:eq)?ref\{(.*?)\}", text)) - targets
    cited = {key for keys in re.findall(r"\\cite[tp]\{(.*?)\}", text) for key in keys.split(",")}
    faults |= cited ^ set(re.findall(r"\\bibitem\[.*?\]\{(\w+)", text))
    prose = text.partition(r"\end{document}")[0]
    return sorted(faults) + re.findall(
        r"\bn/a|\bnan\b|\bNone\b|\b(?:1|one) (?:quarter|type|draw|airline)s| [.,] ", prose
    )
