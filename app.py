"""`python app.py` runs ridgeviz, and `app:server` is its WSGI entry."""

if __name__ == "__main__":
    from ridgeviz.cli import main

    raise SystemExit(main())

# Python runs the main file again, under this name, in every job's process.
if __name__ != "__mp_main__":
    from ridgeviz.web.server.app import create_app

    app, _ = create_app()
    server = app.server
