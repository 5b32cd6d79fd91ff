//! A row that is the sum of the others.

use crate::read;

#[test]
fn a_named_total_is_left_out_at_either_end() {
    for file in [
        "A,4\nB,3\nC,1\nGrand total:,8\n",
        "A;4\nB;3\nC;1\nGesamt;8\n",
        "symbol,count\nTotal,8\nA,4\nB,3\nC,1\n",
        "| A | 4 |\n| B | 3 |\n| C | 1 |\n| **Total** | **8** |\n",
        "A,B,C,Sum\n4,3,1,8\n",
        r#"{"A": 4, "B": 3, "C": 1, "total": 8}"#,
    ] {
        let (rows, warning) = read(file);
        assert_eq!(rows, "A=4 B=3 C=1");
        assert!(warning.contains("left out, as the total"), "{file}: {warning}");
    }
}

#[test]
fn a_sum_in_doubt_is_kept_with_a_warning_if_its_label_stands_out() {
    for (file, label) in [
        ("A,4\nB,3\nC,1\nYhteensä,8\n", "Yhteensä"),
        ("合计,8\n的,4\n一,3\n是,1\n", "合计"),
        ("A,33%\nother,100%\nB,33%\nC,33%\n", "other"),
        ("fig,4\npear,3\nplum,1\nAll,8\n", "All"),
        ("Fig,4\nPear,3\nPlum,1\n**Alle**,8\n", "**Alle**"),
        ("sum,4\nsub,2\nmul,1\ndiv,1\n", "sum"),
    ] {
        let (rows, warning) = read(file);
        assert_eq!(rows.split(' ').count(), 4, "{file}");
        assert!(warning.contains(&format!("{label:?} weighs as much as")), "{file}: {warning}");
    }
}

#[test]
fn half_of_the_weight_is_no_cause_for_a_warning() {
    for file in [
        "A,1/8\nB,3/8\n_,1/2\n",
        "Sunny,0.5\nCloudy,0.25\nRain,0.25\n",
        "x1,1\nx2,1\nx10,2\n",
        "8,1\n9,1\n10,2\n",
        "A,1\nB,1\nTotal,5\n",
    ] {
        let (rows, warning) = read(file);
        assert_eq!((rows.split(' ').count(), &*warning), (3, ""), "{file}");
    }
}
