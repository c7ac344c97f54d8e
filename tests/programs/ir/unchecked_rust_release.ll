; In a release that the table was not checked against, a function of the same name may well panic.
; settings: --mode=naive

target triple = "x86_64-unknown-linux-gnu"

declare void @use(ptr)
; core::panicking::panic_bounds_check
declare void @_RNvNtCs1_4core9panicking18panic_bounds_check(i64, i64, ptr) noreturn

; core::num::imp::flt2dec::strategy::grisu::format_exact
define internal void @_RNvNtNtNtNtNtCs1_4core3num3imp7flt2dec8strategy5grisu12format_exact(ptr %digits, i64 %count) {
  %fits = icmp ult i64 %count, 32
  br i1 %fits, label %write, label %panic
write:
  call void @llvm.memset.p0.i64(ptr %digits, i8 48, i64 %count, i1 false)
  ret void
panic:
  call void @_RNvNtCs1_4core9panicking18panic_bounds_check(i64 %count, i64 32, ptr null)
  unreachable
}

; CHECK-LABEL: define void @show(
; CHECK-NOT:     br
; CHECK:         format_exact
; CHECK-NEXT:    br i1 %is_wanted
define void @show(i64 %count, i1 %is_wanted) {
  %digits = alloca [32 x i8]
  call void @_RNvNtNtNtNtNtCs1_4core3num3imp7flt2dec8strategy5grisu12format_exact(ptr %digits, i64 %count)
  br i1 %is_wanted, label %print, label %done
print:
  call void @use(ptr %digits)
  br label %done
done:
  ret void
}

!llvm.ident = !{!0}
!0 = !{!"rustc version 1.999.0 (000000000 2099-01-01)"}
