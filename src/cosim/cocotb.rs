//! Reads which of cocotb's tests have failed, and when.

use std::fs;
use std::path::Path;
use std::time::SystemTime;

use roxmltree::{Document, Node};

use crate::units::Time;

#[derive(Debug, PartialEq)]
pub(super) struct FailedTest {
    pub name: String,
    pub time: Time,
}

/// There is no answer unless the file has been written since `start`, and is understood.
pub(super) fn failed_tests(results: &Path, start: SystemTime) -> Option<Vec<FailedTest>> {
    let written = fs::metadata(results).ok()?.modified().ok()?;
    if written < start {
        return None;
    }
    parse(&fs::read_to_string(results).ok()?)
}

fn parse(text: &str) -> Option<Vec<FailedTest>> {
    let document = Document::parse(text).ok()?;
    let mut failed = Vec::new();
    let mut time = Time::ZERO;
    for case in document
        .descendants()
        .filter(|node| node.has_tag_name("testcase"))
    {
        time = end_of(case, time)?;
        let is_failure = |child: Node| child.has_tag_name("failure") || child.has_tag_name("error");
        if case.children().any(is_failure) {
            let name = case.attribute("name")?.to_owned();
            failed.push(FailedTest { name, time });
        }
    }
    Some(failed)
}

/// Up to version 2.0, cocotb gives each test's duration. Later ones give its end.
fn end_of(case: Node, start: Time) -> Option<Time> {
    if let Some(duration_ns) = case.attribute("sim_time_ns") {
        return Some(start + format!("{duration_ns}ns").parse().ok()?);
    }
    let property = |name: &str| {
        let mut properties = case
            .descendants()
            .filter(|node| node.has_tag_name("property"));
        properties
            .find(|node| node.attribute("name") == Some(name))?
            .attribute("value")
    };
    format!(
        "{}{}",
        property("sim_time_stop")?,
        property("sim_time_unit")?
    )
    .parse()
    .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_timed_by_the_durations_before_it_or_by_its_own_end() {
        let failed = |name: &str, time_ps| FailedTest {
            name: name.to_owned(),
            time: Time::from_ps(time_ps),
        };
        let durations = r#"<testsuites><testsuite>
            <testcase name="a" sim_time_ns="125.001"/>
            <testcase name="b&amp;c" sim_time_ns="10.0"><failure message="no"/></testcase>
            </testsuite></testsuites>"#;
        assert_eq!(parse(durations), Some(vec![failed("b&c", 135_001.0)]));
        let ends = r#"<testsuites><testcase name="d"><error/><properties>
            <property name="sim_time_unit" value="ns"/><property name="sim_time_stop" value="2.5"/>
            </properties></testcase></testsuites>"#;
        assert_eq!(parse(ends), Some(vec![failed("d", 2500.0)]));
        assert_eq!(parse(r#"<testcase name="e"><failure/></testcase>"#), None);
    }
}
