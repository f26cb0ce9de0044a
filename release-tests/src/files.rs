//! The modules `file` and `plot`, and `mpsread`.

use optimkit::file::{self, Derivatives, Reader};
use optimkit::prelude::*;
use optimkit::{Defaults, Result, Solver, plot};

use crate::near;

const FIT: &str = r#"{"name": "slope", "objective": "x*xdata", "x0": 1, "xdata": [1, 2], "ydata": {"file": "y.csv", "column": 1}}"#;
const PLAN: &str =
    "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 3 need 2\nRHS\n r need 5 cost -1\nENDATA\n";

pub fn problems_and_results() -> Result<()> {
    let folder =
        std::env::temp_dir().join(format!("optimkit-every-function-{}", std::process::id()));
    std::fs::create_dir(&folder).unwrap();
    let path = |name: &str| folder.join(name);

    let reader = Reader::new().solver(Solver::Lsqcurvefit).data_files(|_| Ok(b"y\n2\n4\n".into()));
    let problem = reader
        .read_from(FIT.as_bytes())?
        .defaults(Defaults::Current)
        .derivatives(Derivatives::Exact);
    problem.option("PlotFcns", "optimplotresnorm")?.write(path("fit.mat"))?;
    file::write_options(&optimset().max_iter(30).record(true), path("options.json"))?;
    let problem = file::read(path("fit.mat"))?.options(file::read_options(path("options.json"))?);
    assert_eq!((problem.name(), problem.solver()), ("slope", Solver::Lsqcurvefit));
    assert!(problem.get_option("MaxIter")? == 30 && problem.to_rust()?.contains("lsqcurvefit("));

    let solution = problem.solve()?;
    near(&solution.x(), &[2.0]);
    assert!(solution.is_success() && solution.exitflag() > 0 && solution.objective().1 < 1e-8);
    let table = solution.output().table.as_ref().unwrap();
    assert!(table.compare(&table.to_string()).is_empty());
    solution.write(path("result.json"))?;
    plot::save(&solution.output().plots, path("plots.svg"))?;
    assert_eq!(
        std::fs::read_to_string(path("plots.svg")).unwrap(),
        plot::svg(&solution.output().plots)
    );

    std::fs::write(path("plan.mps"), PLAN).unwrap();
    let plan = intlinprog!(mpsread(path("plan.mps"))?)?;
    assert!(plan.fval == 7.5 && plan.output.warnings[0].contains("fval + (1)"));
    near(&[Reader::new().read(path("plan.mps"))?.solve()?.objective().1], &[8.5]);
    std::fs::remove_dir_all(folder).unwrap();
    Ok(())
}
