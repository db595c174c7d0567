//! Programs as papers print them.

use crate::support::load;

#[test]
fn each_part_of_a_program_is_typeset() {
    let text = "const N = 2*CELLS # %$\nstart S0\nstart Go_on for 3,general\nchannels duplex\ncell -1,2 a^N\none {\n\
                r_1: S0,T x(K,f(_))^2 ->max.min _ y(K%N)^(K+1) up[K-1](a bc) | id(I) not in (z(L) if L <= K) \
                if R in 1..N, R != K\n}";
    let latex = load(text).program.latex();
    let lines: Vec<&str> =
        latex.lines().filter_map(|line| line.strip_prefix(r"\hangindent=7em\makebox[4.5em][l]")).collect();
    assert_eq!(
        lines,
        [
            r"{}\textbf{const} $N=2\cdot \mathit{CELLS}$\par",
            r"{}\textbf{start} $S_{0}$\par",
            r"{}\textbf{start} $\textit{Go\_on}$ \textbf{for} $3,\mathit{general}$\par",
            r"{}\textbf{channels} $\mathit{duplex}$\par",
            r"{}\textbf{cell} $-1,2{:}$ $a^{N}$\par",
            r"{}\textbf{one} $\{$\par",
            concat!(
                r"{r\_1}\quad $S_{0},T$ $x_{K,f(\_)}^{2}$ $\rightarrow_{\mathtt{max.min}}$ $\_$ $y_{K\bmod N}^{K+1}$ ",
                r"$(a\ \mathit{bc})_{\uparrow K-1}$ $\mid$ $\mathit{id}_{I}$ $\neg \mathit{in}$ ",
                r"$\neg (z_{L}\ \mathbf{if}\ L\leq K)$ \textbf{if} $R\in 1\ldots N,R\neq K$\par"
            ),
            r"{}$\}$\par",
        ]
    );
}
