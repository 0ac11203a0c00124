//! A bar chart of speed beside Chez Scheme's, in SVG.

const LEFT: f64 = 170.0;
const ROW: f64 = 34.0;
const COLOURS: [&str; 2] = ["#1f6fb2", "#b8c4ce"];

/// The scale is logarithmic, and starts at a quarter.
fn place(ratio: f64) -> f64 {
    LEFT + 58.0 * (ratio.max(0.25).log2() + 2.0)
}

/// Each row is a name, with its ratios optimized and at `-O0`.
pub fn chart(rows: &[(String, [f64; 2])]) -> String {
    let bottom = 44.0 + ROW * rows.len() as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 760 {}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='{LEFT}' y='22' font-size='14'>Times Chez Scheme's speed: <tspan fill='{}'>optimized</tspan> and <tspan fill='#6b7780'>-O0</tspan></text>\n",
        bottom + 28.0,
        COLOURS[0]
    );
    for mark in [0.25, 1.0, 4.0, 16.0, 64.0] {
        let (x, colour) = (place(mark), if mark == 1.0 { "#333" } else { "#ddd" });
        svg += &format!(
            "<path d='M{x} 36V{bottom}' stroke='{colour}'/><text x='{x}' y='{}' text-anchor='middle'>{mark}</text>\n",
            bottom + 16.0
        );
    }
    for (row, (name, ratios)) in rows.iter().enumerate() {
        let (top, name) =
            (44.0 + ROW * row as f64, name.replace('&', "&amp;").replace('<', "&lt;"));
        svg += &format!(
            "<text x='{}' y='{}' text-anchor='end'>{name}</text>\n",
            LEFT - 8.0,
            top + 17.0
        );
        for ((ratio, colour), y) in ratios.iter().zip(COLOURS).zip([top, top + 13.0]) {
            let end = place(*ratio);
            svg += &format!(
                "<rect x='{LEFT}' y='{y}' width='{:.0}' height='12' fill='{colour}'/>",
                end - LEFT
            );
            svg += &format!(
                "<text x='{:.0}' y='{}' font-size='11'>{ratio:.1}</text>\n",
                end + 4.0,
                y + 10.0
            );
        }
    }
    svg + "</svg>\n"
}
