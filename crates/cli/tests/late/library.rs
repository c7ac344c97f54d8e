//! The run-time library: its cache, its limits, and what it does to a process.

use crate::sandbox::Sandbox;
use crate::{Run, compare};

const SUM: &str = "
    #include <needful.h>
    __attribute__((noinline)) long sum(long x, NEEDFUL_LATE_DATA const long *terms, NEEDFUL_LATE int count) {
      for (int i = 0; i < count; i++) x = x * 3 + terms[i];
      return x;
    }\n";

fn with_sum(rest: &str) -> Sandbox {
    let (sandbox, headers) =
        (Sandbox::new(), ["errno", "fenv", "pthread", "stdio", "stdlib", "string", "sys/mman", "unistd"]);
    sandbox.write("main.c", &(headers.map(|name| format!("#include <{name}.h>\n")).concat() + SUM + rest));
    sandbox
}

#[test]
fn versions_are_made_once_and_up_to_a_bound() {
    let sandbox = with_sum(
        "long terms[1000];
         int main(void) {
           long total = 0;
           for (int i = 0; i < 1000; i++) terms[i] = i;
           for (int round = 0; round < 3; round++)
             for (int i = 0; i < 900; i++) total += sum(round, terms + i, 2);
           printf(\"%ld\\n\", total);
         }",
    );
    assert_eq!(compare(&sandbox, "main.c", "").count("sum"), 64);
}

#[test]
fn forgetting_drops_only_the_versions_of_that_data() {
    let sandbox = with_sum(
        "long a[] = {1, 2, 3}, b[] = {4, 5, 6};
         int main(void) {
           for (int i = 0; i < 100; i++) {
             printf(\"%ld %ld\\n\", sum(i, a, 3), sum(i, b, 3));
             a[2] = i, needful_forget(i % 2 ? a : &a[2]);
           }
         }",
    );
    assert_eq!(compare(&sandbox, "main.c", "").count("sum"), 101);
}

#[test]
fn forgetting_reaches_a_library_that_exports_nothing_for_it() {
    let sandbox = Sandbox::new();
    sandbox.write("sum.c", SUM);
    sandbox.write(
        "main.c",
        "#include <dlfcn.h>\n#include <needful.h>\n#include <stdio.h>\nlong a[] = {1, 2};
         int main(void) {
           void *library = dlopen(\"./sum.so\", RTLD_NOW);
           long (*sum)(long, const long *, int) = dlsym(library, \"sum\");
           for (int i = 0; i < 3; i++) printf(\"%ld\\n\", sum(0, a, 2)), a[0]++, needful_forget(a);
           dlclose(library), needful_forget(a);
         }",
    );
    let run = Run::of(
        &sandbox,
        "needful cc -O2 -shared -fPIC -Wl,--gc-sections sum.c -o sum.so && needful cc -O2 main.c && ./a.out",
    );
    assert_eq!((run.stdout.as_str(), run.count("sum")), ("5\n8\n11\n", 3));
}

#[test]
fn checking_mode_reports_late_data_that_changed() {
    let sandbox = with_sum(
        "long a[] = {1, 2}; int main(void) { for (int i = 0; i < 4; i++) a[1] = i / 2, printf(\"%ld \", sum(0, a, 2)); }",
    );
    let run = Run::of(&sandbox, "needful cc -O2 main.c && NEEDFUL_LATE_CHECK=1 ./a.out");
    assert_eq!(run.stdout, "3 3 4 4 ");
    assert!(
        matches!(&run.messages[..], [only] if only.contains("late data of `sum` has changed")),
        "{:?}",
        run.messages
    );
}

#[test]
fn threads_share_the_cache_while_versions_come_and_go() {
    let sandbox = with_sum(
        "long terms[40] = {1, 2, 3, 4, 5};
         void *work(void *seed) {
           long total = 0;
           for (long i = 0; i < 200000; i++) {
             total += sum(i, terms + (i + (long)seed) % 20, 3);
             if (i % 20000 == 0) needful_forget(terms + 2);
           }
           return (void *)total;
         }
         int main(void) {
           pthread_t threads[6]; pthread_attr_t small; void *total;
           pthread_attr_init(&small), pthread_attr_setstacksize(&small, 1 << 15);
           for (long i = 0; i < 6; i++) pthread_create(threads + i, &small, work, (void *)i);
           for (int i = 0; i < 6; i++) pthread_join(threads[i], &total), printf(\"%ld\\n\", (long)total);
         }",
    );
    assert!(compare(&sandbox, "main.c", "-pthread").count("sum") >= 20);
}

#[test]
fn specialising_leaves_no_trace_and_no_page_both_writable_and_executable() {
    let sandbox = with_sum(
        "__attribute__((noinline)) double ratio(double x, int use, NEEDFUL_LATE double by) { return use ? x + 1 / by : x; }
         long a[] = {1, 2};
         int main(int argc, char **argv) {
           errno = 77;
           long value = sum(argc, a, 2) + ratio(argc, argc, 3);
           printf(\"%ld %d\\n\", value, errno);
           char line[500];
           for (FILE *maps = fopen(\"/proc/self/maps\", \"r\"); fgets(line, sizeof line, maps);)
             if (strstr(line, \" rwx\")) puts(line);
         }",
    );
    let run = compare(&sandbox, "main.c", "");
    assert_eq!((run.stdout.as_str(), run.versions.len()), ("15 77\n", 2));
}

#[test]
fn the_ordinary_code_runs_if_executable_memory_is_refused() {
    let sandbox = with_sum(
        "#include <sys/syscall.h>
         int mprotect(void *start, size_t size, int how) { return how & PROT_EXEC ? errno = EACCES, -1 : syscall(SYS_mprotect, start, size, how); }
         long a[] = {1, 2};
         int main(void) { for (int i = 0; i < 3; i++) printf(\"%ld\\n\", sum(i, a, i)); }",
    );
    assert!(compare(&sandbox, "main.c", "").versions.is_empty());
}

#[test]
fn what_a_call_would_never_do_cannot_stop_the_program() {
    let sandbox = with_sum(
        "__attribute__((noinline)) long scan(int limit, NEEDFUL_LATE_DATA const char *text) {
           long total = 0;
           for (int i = 0; i < limit && text[i]; i++) total += text[i];
           return total;
         }
         __attribute__((noinline)) int share(int use, NEEDFUL_LATE int all, NEEDFUL_LATE int ways) { return use ? all / ways : 0; }
         int main(int argc, char **argv) {
           char *pages = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
           memset(pages, 1, 4096), mprotect(pages + 4096, 4096, PROT_NONE);
           printf(\"%ld %ld %d\\n\", scan(argc + 3, pages + 4090), scan(argc - 1, 0), share(argc - 1, 7, argc - 1));
           pages[9] = 0, printf(\"%ld\\n\", scan(argc + 3, pages));
         }",
    );
    assert_eq!(compare(&sandbox, "main.c", "").versions.len(), 1);
}

#[test]
fn perf_is_told_the_names() {
    let sandbox = with_sum(
        "long a[] = {1, 2}; int main(void) { sum(1, a, 2); printf(\"%d\", getpid()); return sum(0, a, 2) != 5; }",
    );
    let map = format!("/tmp/perf-{}.map", sandbox.succeed("needful cc -O2 main.c && NEEDFUL_LATE_PERF=1 ./a.out"));
    let entry = sandbox.succeed(&format!("cat {map} && rm {map}"));
    assert!(regex_lite::Regex::new(r"^[0-9a-f]+ [0-9a-f]+ sum \[late\]\n$").unwrap().is_match(&entry), "{entry}");
}

#[test]
fn forgetting_null_drops_the_versions_of_all_data() {
    let sandbox = with_sum(
        "long rows[] = {1, 2, 3, 4};
         int main(void) {
           for (int i = 0; i < 3; i++) {
             printf(\"%ld %ld\\n\", sum(i, rows, 2), sum(i, rows + 2, 2));
             rows[0]++, rows[3]++, needful_forget(0);
           }
         }",
    );
    assert_eq!(compare(&sandbox, "main.c", "").count("sum"), 6);
}
