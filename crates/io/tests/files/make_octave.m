% Writes the octave-*.mat files in the current folder.
kinds.dense = [1.5 2 3; 4 5 -Inf];
kinds.narrow = int16([-3; 300]);
kinds.single = single(0.25);
kinds.sparse = sparse([0 2.5; -1 0; 0 4]);
kinds.logical = [true false];
kinds.mask = sparse([true false; false true]);
kinds.text = 'naïve − 2';
kinds.rows = ['ab '; 'cde'];
kinds.cell = {'lbfgs', 10};
kinds.record = struct('inner', struct('on', true), 'none', []);
kinds.complex = 1 + 2i;
kinds.cube = zeros(2, 2, 2);
save('-v6', 'octave-kinds.mat', '-struct', 'kinds');
save('-v7', 'octave-kinds-compressed.mat', '-struct', 'kinds');

problem.solver = 'fmincon';
problem.objective = func2str(@(x) 100*(x(2) - x(1)^2)^2 + (1 - x(1))^2);
problem.x0 = [0 0];
problem.Aineq = [];
problem.let = {'r2', 'x(1)^2 + x(2)^2'};
problem.nonlcon = struct('c', {{'r2 - 1'}}, 'ceq', {{}});
problem.options = optimset(optimset(), 'Algorithm', 'active-set', 'TolX', 1e-9, 'TypicalX', [1 2]);
save('-v7', 'octave-problem.mat', 'problem');
