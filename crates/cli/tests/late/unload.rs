//! Unloading a library that has late values, and ending a process that is still using them.

use crate::Run;
use crate::sandbox::Sandbox;

const LIBRARY: &str = r#"#include <needful.h>
    extern "C" long scale(long x, NEEDFUL_LATE long by, void (*check)(long)) { check(x); return x * by; }"#;

/// Prints how many pages of address space 20 rounds of loading and unloading take, after one to warm up.
const HOST: &str = r#"#include <dlfcn.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <thread>
    long pages() { long count; FILE *file = fopen("/proc/self/statm", "r"); fscanf(file, "%ld", &count), fclose(file); return count; }
    void check(long x) { if (x < 0) throw x; }
    int main(int argc, char **argv) {
      if (argc > 1) std::thread([] {}).join();
      long before = 0;
      for (int round = 0; round <= 20; round++) {
        void *library = dlopen("./scale.so", RTLD_NOW);
        auto scale = (long (*)(long, long, void (*)(long)))dlsym(library, "scale");
        if (scale(2, 3, check) != 6) abort();
        try { scale(-1, 4, check), abort(); } catch (long) {}
        dlclose(library);
        // The unwinder must not look at the tables that have gone.
        try { check(-1); } catch (long) {}
        if (round == 0) before = pages();
      }
      printf("%ld", pages() - before);
    }"#;

#[test]
fn dlclose_gives_the_address_space_back() {
    let sandbox = Sandbox::new();
    sandbox.write("scale.cpp", LIBRARY);
    sandbox.write("host.cpp", HOST);
    sandbox.succeed("clang++-$LLVM -O2 -w host.cpp");
    for flags in ["-Wl,--gc-sections", "-static-libgcc -fuse-ld=lld"] {
        sandbox.succeed(&format!("needful c++ -O2 -shared -fPIC {flags} scale.cpp -o scale.so"));
        // Once there has been a second thread, the one page of each version stays. So does the unwinder's note of it.
        for (arguments, most_pages) in [("", 0), ("threads", 80)] {
            let run = Run::of(&sandbox, &format!("./a.out {arguments}"));
            assert_eq!(run.count("scale"), 42);
            assert!(run.stdout.parse::<i64>().unwrap() <= most_pages, "{flags} {arguments}: {}", run.stdout);
        }
    }
}

#[test]
fn functions_still_work_while_the_process_exits() {
    let sandbox = Sandbox::new();
    // This library's destructor runs after those of the one with late values, which depends on it.
    sandbox.write("last.c", "void (*at_last)(void); __attribute__((destructor)) static void end(void) { at_last(); }");
    sandbox.write(
        "main.c",
        r#"#include <needful.h>
           #include <pthread.h>
           #include <stdio.h>
           #include <unistd.h>
           extern void (*at_last)(void);
           __attribute__((noinline)) long scale(long x, NEEDFUL_LATE long by) { usleep(100); return x * by; }
           volatile long three = 3, total;
           void *spin(void *unused) { for (;;) total += scale(1, three); }
           void finish(void) { needful_forget(0), usleep(20000), printf("%ld %ld", scale(2, three), scale(2, three + 1)); }
           int main(int argc, char **argv) {
             pthread_t thread;
             at_last = finish, total = scale(1, three);
             if (argc > 1) pthread_create(&thread, 0, spin, 0), usleep(5000);
           }"#,
    );
    sandbox.succeed("clang-$LLVM -shared -fPIC last.c -o last.so && needful cc -O2 -pthread main.c ./last.so -o whole");
    sandbox.succeed(
        "needful cc -O2 -shared -fPIC main.c ./last.so -o main.so && clang-$LLVM ./main.so ./last.so -o split",
    );
    // An executable goes on making versions to the end.
    for (program, versions) in [("split", 1), ("split threads", 1), ("whole threads", 2)] {
        let run = Run::of(&sandbox, &format!("./{program}"));
        assert_eq!((run.stdout.as_str(), run.count("scale")), ("6 8", versions), "{program}");
    }
}
