!> Finds where an array lies in memory, and delivers a call's outcome the Fortran way.
module seamline_views
  use seamline_binding
  implicit none
  private
  public :: array_view, view_real32, view_real64, view_complex32, view_complex64, view_integer, view_mask
  public :: MOST_RANK
  public :: refuse, refuse_shape, deliver, is_set, assign_text

  integer, parameter :: MOST_RANK = 4

  !> An absent array has rank -1. A dimension of extent 1 has stride 0.
  type :: array_view
    type(c_ptr) :: data = c_null_ptr
    integer :: rank = -1
    integer(c_int64_t) :: extent(MOST_RANK) = 1, stride(MOST_RANK) = 0
  end type

  real(c_double), target, save :: nothing = 0 ! the address of every empty array

  interface
    subroutine assign_text(variable, text, length) bind(C, name="seam_fortran_assign_text")
      import
      type(*), intent(inout) :: variable(..)
      character(kind=c_char), intent(in) :: text(*)
      integer(c_size_t), value :: length
    end subroutine
  end interface

contains

  recursive function view_real32(a) result(v)
    real(c_float), intent(in), optional, target :: a(..)
    include "strides.inc"
  end function

  recursive function view_real64(a) result(v)
    real(c_double), intent(in), optional, target :: a(..)
    include "strides.inc"
  end function

  recursive function view_complex32(a) result(v)
    complex(c_float), intent(in), optional, target :: a(..)
    include "strides.inc"
  end function

  recursive function view_complex64(a) result(v)
    complex(c_double), intent(in), optional, target :: a(..)
    include "strides.inc"
  end function

  recursive function view_integer(a) result(v)
    integer(c_int32_t), intent(in), optional, target :: a(..)
    include "strides.inc"
  end function

  recursive function view_mask(a) result(v)
    logical(c_bool), intent(in), optional, target :: a(..)
    include "strides.inc"
  end function

  pure logical function is_set(flag)
    logical, intent(in), optional :: flag
    is_set = .false.
    if (present(flag)) is_set = flag
  end function

  !> Records a bad argument, unless there is an earlier one.
  pure subroutine refuse(report, text)
    type(seam_report), intent(inout) :: report
    character(*), intent(in) :: text
    integer :: n
    if (report%status /= SEAM_OK) return
    report%status = SEAM_BAD_ARGUMENT
    n = min(len_trim(text), SEAM_MESSAGE_SIZE - 1)
    report%message(:n + 1) = transfer(text(:n)//c_null_char, report%message)
  end subroutine

  pure subroutine refuse_shape(report, name, v, wanted)
    type(seam_report), intent(inout) :: report
    character(*), intent(in) :: name
    type(array_view), intent(in) :: v
    integer(c_int64_t), intent(in) :: wanted(:)
    character(100) :: has, needs
    has = ""
    needs = ""
    if (v%rank > 0) write (has, "(*(i0, :, ', '))") v%extent(:min(v%rank, MOST_RANK))
    if (size(wanted) > 0) write (needs, "(*(i0, :, ', '))") wanted
    call refuse(report, name//" has shape ("//trim(has)//"), which does not fit ("//trim(needs)//")")
  end subroutine

  !> Like an intrinsic statement, a call that fails without `stat` stops the program.
  recursive subroutine deliver(report, stat, errmsg)
    type(seam_report), intent(in) :: report
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(SEAM_MESSAGE_SIZE + 40) :: text
    if (present(stat)) stat = report%status
    if (report%status == SEAM_OK) return
    text = transfer(report%message, text(:SEAM_MESSAGE_SIZE))
    text(index(text, c_null_char):) = ""
    if (report%status == SEAM_LINES_FAILED) text = trim(text)//" [these numbers count from 0]"
    if (present(errmsg)) errmsg = text
    if (.not. present(stat)) error stop "seamline: "//trim(text)
  end subroutine
end module
