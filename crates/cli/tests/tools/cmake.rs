//! CMake, which reads meaning into a compiler's name.

use crate::sandbox::Sandbox;

#[test]
fn link_time_optimisation_reaches_into_a_static_library() {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.write("main.c", "void ship(int, int);\nint main(int argc, char **argv) { ship(7, argc - 1); }\n");
    sandbox.write(
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.15)
         project(orders C)
         set(CMAKE_INTERPROCEDURAL_OPTIMIZATION ON)
         add_library(orders STATIC orders.c)
         add_executable(app main.c)
         target_link_libraries(app orders)",
    );
    let configure = "CC=needful-cc CFLAGS='-O2 -DLIBRARY -Rpass=needful' cmake -B out";
    let messages = sandbox.messages(&format!("{configure} && cmake --build out"));
    assert!(messages.contains("deferred by guard"), "{messages}");
    assert!(sandbox.succeed("out/app").starts_with("order 7 of 0"));
    assert_eq!(sandbox.succeed("needful-llvm-ar p out/liborders.a | head -c 2"), "BC");
}
