//! The XML-like tags in which agents wrap what they add to a prompt.

/// An element such as `<file name="a.txt">text</file>`.
pub struct Element<'a> {
    attributes: &'a str,
    pub body: &'a str,
}

impl<'a> Element<'a> {
    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        let (_, rest) = self.attributes.split_once(&format!(" {name}=\""))?;
        Some(rest.split_once('"')?.0)
    }
}

/// The elements called `tag`, and the text that is left without them. One that is never closed runs to the end.
pub fn take<'a>(text: &'a str, tag: &str) -> (Vec<Element<'a>>, String) {
    let (opening, closing) = (format!("<{tag}"), format!("</{tag}>"));
    let (mut elements, mut left, mut rest) = (Vec::new(), String::new(), text);
    while let Some((before, after)) = rest.split_once(&opening) {
        left.push_str(before);
        if !after.starts_with([' ', '>']) {
            left.push_str(&opening);
            rest = after;
            continue;
        }
        let (attributes, inside) = after.split_once('>').unwrap_or(("", after));
        let (body, following) = inside.split_once(&closing).unwrap_or((inside, ""));
        elements.push(Element { attributes, body: body.trim() });
        rest = following;
    }
    left.push_str(rest);
    (elements, left)
}

#[cfg(test)]
mod tests {
    #[test]
    fn elements_are_taken_out_of_the_text_around_them() {
        let (found, left) = super::take("a <file name=\"x\">\n1\n</file> <files> b <file>2", "file");
        let found: Vec<_> = found.iter().map(|it| (it.attribute("name"), it.body)).collect();
        assert_eq!((found, left.as_str()), (vec![(Some("x"), "1"), (None, "2")], "a  <files> b "));
    }
}
